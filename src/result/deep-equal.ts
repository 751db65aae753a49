// Structural equality for the data of errors.

type Fields = Record<string, unknown>;

/** Compares by a loop and visits each pair once, so neither depth nor a cycle can stop it. */
export function deepEqual(left: unknown, right: unknown): boolean {
  const seen = new Map<unknown, Set<unknown>>();
  const pairs = [[left, right]];
  for (const [a, b] of pairs) {
    if (a === b || Object.is(a, b) || seen.get(a)?.has(b)) continue;
    if (!a || !b || typeof a !== 'object' || typeof b !== 'object') return false;
    seen.set(a, (seen.get(a) ?? new Set()).add(b));
    const ours = contents(a);
    const theirs = contents(b);
    const keys = Object.keys(ours);
    if (keys.length !== Object.keys(theirs).length) return false;
    for (const key of keys) {
      if (!Object.hasOwn(theirs, key)) return false;
      pairs.push([ours[key], theirs[key]]);
    }
  }
  return true;
}

/** An object's fields, with what a date, a map or a URL keeps elsewhere. Tags work across realms. */
function contents(value: object): Fields {
  const tag = Object.prototype.toString.call(value);
  const inner: unknown =
    Symbol.iterator in value
      ? [...(value as Iterable<unknown>)]
      : tag === '[object Object]' ||
        (tag === '[object Date]' ? +(value as Date) : (value as URL).toString());
  return Array.isArray(value) ? { ...(inner as Fields) } : { ...value, [tag]: inner };
}
