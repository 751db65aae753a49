// How DBOS writes values, in a launch of Cupric's.

import type { DBOSSerializer } from '@dbos-inc/dbos-sdk';
import { parse, stringify } from 'devalue';
import { isObject, isPlain } from '../../../support/objects.js';
import { NAMES } from '../stored/format.js';

/** No JSON begins so. */
const NOT_JSON = 'devalue ';

/** What Cupric stores is JSON, since users' values are text by then. A workflow of the application's own may have more, such as dates. */
export const serializer: DBOSSerializer = {
  name: () => NAMES.serializer,
  stringify(value) {
    let hasMore = false;
    const json = JSON.stringify(
      value ?? null,
      function (this: Record<string, unknown>, key, field: unknown) {
        const given = this[key];
        if (
          typeof given !== 'bigint' &&
          (!isObject(given) || isPlain(given) || Array.isArray(given))
        )
          return field;
        hasMore = true;
        return null;
      },
    );
    return hasMore ? NOT_JSON + stringify(value) : json;
  },
  parse: (text): unknown =>
    text?.startsWith(NOT_JSON) ? parse(text.slice(NOT_JSON.length)) : JSON.parse(text ?? 'null'),
};
