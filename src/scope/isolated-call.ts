// Runs work whose signal and undos are kept apart from its caller's, for an environment that records it.

import { isResult } from '../result/is-result.js';
import type { AnyResult } from '../result/types.js';
import { Scope } from './scope.js';
import type { SharedScope } from './shared-scope.js';
import { carriesUndos } from './undos.js';

/** Runs the work as an outermost call, which only this signal cancels. */
export async function runOutermost(signal: AbortSignal, work: () => unknown): Promise<AnyResult> {
  return await new Scope({ caller: null, signal, async: true }).run(work);
}

/**
 * Does the work under this signal in place of its caller's, and gives its outcome as it is. If that
 * carries undos, they run at once, and this throws what `refusal` gives.
 */
export async function runIsolated(
  commandName: string,
  signal: AbortSignal,
  work: () => unknown,
  refusal: () => Error,
): Promise<unknown> {
  let outcome: unknown;
  async function body(scope: SharedScope): Promise<void> {
    outcome = await work();
    if (!isResult(outcome) || !carriesUndos(scope, outcome)) return;
    scope.takeOver(outcome);
    throw refusal();
  }
  await new Scope({ signal: null, async: true }).run(() => {
    const scope = new Scope({ owner: { commandName }, signal, async: true });
    return scope.run(body, [scope]);
  });
  return outcome;
}
