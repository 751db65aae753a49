// Leaves out a default that is computed for each call. A library writes down what it gave once, which a client would then send.

import { mapAll, type Described } from './walk.js';

/** A date, or a count of seconds since 1970, may be the same twice and another tomorrow. */
const MAY_BE_A_TIME = /\d{4}-\d\d-\d\d|\d{10}/;

/** No library says whether a default is a function, so one is taken for fixed if a second conversion has it too. */
export function withFixedDefaults(convert: () => Described): Described {
  const described = convert();
  const first = defaultsIn(described);
  if (first.length === 0) return described;
  const second = defaultsIn(convert());
  let index = -1;
  return mapAll(described, (schema) => {
    if (!('default' in schema)) return schema;
    const text = first[++index]!;
    if (text !== second[index] || MAY_BE_A_TIME.test(text)) delete schema.default;
    return schema;
  });
}

/** As JSON, in the order in which `mapAll` meets them. */
function defaultsIn(described: Described): string[] {
  const texts: string[] = [];
  mapAll(described, (schema) => {
    if ('default' in schema) texts.push(JSON.stringify(schema.default));
    return schema;
  });
  return texts;
}
