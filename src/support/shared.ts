// The state of running calls, which the copies of Cupric in one process share.

/**
 * Copies with the same key use each other's scopes, undos and observers. Change it only if
 * `SharedScope` or `Callable` must lose a member. Copies with different keys still know each other's
 * results, by their brand, but undos, signals and observers then stop at the boundary.
 */
const SCOPES_KEY: unique symbol = Symbol.for('cupric.v1');

const registry = ((globalThis as { [SCOPES_KEY]?: Record<string, unknown> })[SCOPES_KEY] ??= {});

/** The one value of this name under the key, made by whichever copy asks first. */
export function shared<T>(name: string, create: () => T): T {
  // Copies with the same key store the same type under a name.
  return (registry[name] ??= create()) as T;
}
