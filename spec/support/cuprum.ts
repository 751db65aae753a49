import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/**
 * Generated inputs, with what Cuprum 1.3.0 answered.
 *
 * - `parents` gives each class's parent. `Base` is the root of the errors, and `Item` of the values.
 * - `matching` has lists of matchers, each a list of clauses in the order written. `expected` is the
 *   `returns` of the clause that ran, or `null` if none matched.
 * - `resultLists` gives a list's status, and whether it has an error, for each mix of statuses.
 */
export const cuprum = JSON.parse(
  readFileSync(join(__dirname, '../fixtures/cuprum-cases.json'), 'utf8'),
);
