// Finds out whether a method is `async`, also where a decorator or a spy has replaced it.

/** Whether the method is `async`, or was written so before a decorator or a spy replaced it. */
export function isAsyncMethod(command: object, name: string): boolean {
  const method: unknown = Reflect.get(command, name);
  if (typeof method !== 'function') return false;
  if (isAsyncFunction(method)) return true;
  let answer = replacesAsync.get(method);
  if (answer === undefined) replacesAsync.set(method, (answer = wasWrittenAsync(command, name)));
  return answer;
}

const replacesAsync = new WeakMap<object, boolean>();

/** A decorator leaves no trace of the method that it replaced, except in the source text of the class. */
function wasWrittenAsync(command: object, name: string): boolean {
  const asWritten = new RegExp(`\\basync\\s+${name}\\s*\\(`);
  for (let owner = command; (owner = Object.getPrototypeOf(owner) as object);) {
    const method: unknown = Object.getOwnPropertyDescriptor(owner, name)?.value;
    if (typeof method !== 'function') continue;
    if (isAsyncFunction(method)) return true;
    const source = sourceOf(owner.constructor);
    // A method that stands in the source of its class is as it was written.
    if (source.includes(sourceOf(method))) return false;
    if (asWritten.test(source)) return true;
  }
  return false;
}

export function isAsyncFunction(value: unknown): boolean {
  return typeof value === 'function' && Reflect.get(value, Symbol.toStringTag) === 'AsyncFunction';
}

function sourceOf(fn: unknown): string {
  return typeof fn === 'function' ? Function.prototype.toString.call(fn) : '';
}
