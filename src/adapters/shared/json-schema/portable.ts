// Rewrites a schema for readers that know only an older draft, or cannot follow a reference.

import { isRecord } from '../../../support/objects.js';
import { mapInner, unionOf, type Described, type JsonSchema } from './walk.js';

/**
 * A schema that means the same in draft 7 and in 2020-12, and has no references. It admits a little
 * more: anything where the schema recurs, and a tuple's items in any order.
 */
export function portable({ root, targets }: Described): JsonSchema {
  const rewrite = (schema: JsonSchema, followed: readonly string[]): JsonSchema => {
    const { $ref, ...own } = schema;
    const { prefixItems, ...rest } = mapInner(own, (inner) => rewrite(inner, followed));
    if (prefixItems) {
      const others = rest.items === false ? [] : [isRecord(rest.items) ? rest.items : {}];
      const items = [...prefixItems, ...others];
      rest.items = items.length > 0 ? unionOf(items) : {};
    }
    if ($ref === undefined || followed.includes($ref)) return rest;
    return { ...rewrite(targets.get($ref) ?? {}, [...followed, $ref]), ...rest };
  };
  return rewrite(root, ['#']);
}
