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
