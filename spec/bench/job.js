// The job of every subject: five steps, each adding one. The third fails for a negative input.

export const ERROR = { type: 'refused' };

/** The five steps, giving their outcomes through a library's own constructors. */
export function stepsWith(ok, fail) {
  const add = (n) => ok(n + 1);
  const check = (n) => (n < 0 ? fail(ERROR) : ok(n + 1));
  return { add, check, addLater: async (n) => add(n), checkLater: async (n) => check(n) };
}

/** The four cases of a subject. `read` gives the value or the error of what a call returned. */
export function cases(sync, async, read) {
  return {
    'sync success': { call: () => sync(0), read, expected: 5 },
    'sync failure': { call: () => sync(-9), read, expected: ERROR },
    'async success': { call: () => async(0), read, expected: 5 },
    'async failure': { call: () => async(-9), read, expected: ERROR },
  };
}

/**
 * The same asynchronous job as 50 classes or functions, nested three deep: in the outer two levels, the
 * third step calls the next level. Each call starts at another one, as requests do.
 *
 * `define(third)` makes one of them. Each gets its own copy of that function's code, as in an application,
 * so the library's code meets 50 different callers. `names` has what that code refers to.
 */
export function nestedCases(define, names, { innermost, start, read }) {
  const copy = (third, index) =>
    new Function(...Object.keys(names), `return ${define} // ${index}`)(...Object.values(names))(
      third,
    );
  const level = (count, inner, first) =>
    Array.from({ length: count }, (_, n) => copy(inner[n % inner.length], first + n));
  const outer = level(17, level(17, level(16, [innermost], 0), 16), 33);
  let turn = 0;
  const call = (n) => start(outer[turn++ % outer.length], n);
  return {
    '50 classes, success': { call: () => call(0), read, expected: 13 },
    '50 classes, failure': { call: () => call(-9), read, expected: ERROR },
  };
}
