// What database libraries return that is not plain data. None of them is imported, so each value is known by its shape.

import { hasMethods, hide } from '../support/objects.js';

type Fields = Record<string, unknown>;

export interface DriverValue {
  /** The name in the stored text. */
  readonly name: string;
  /** It holds for what `decode` gives too, unless that is plain data. */
  matches(value: Fields): boolean;
  encode(value: Fields): unknown;
  decode(stored: never): unknown;
}

/** The array of postgres.js, whose other members are not enumerable. */
export const ROWS: DriverValue = {
  name: 'postgres.js rows',
  matches: (value) =>
    Array.isArray(value) && 'command' in value && 'count' in value && !isListed(value, 'count'),
  encode: (value) => ({
    rows: Array.from(value as unknown as unknown[]),
    count: value.count,
    command: value.command,
    columns: (value.columns as Fields[] | null)?.map(({ name, type, table, number }) => ({
      name,
      type,
      table,
      number,
    })),
  }),
  decode: ({ rows, ...others }: Fields & { rows: object }) =>
    Object.entries(others).reduce((array, [key, value]) => hide(array, key, value), rows),
};

/** What the methods of an interval gave, for the copy to give again. */
interface IntervalTexts {
  readonly postgres: string;
  readonly iso: string;
}

class Interval {
  readonly #texts: IntervalTexts;

  constructor(fields: Fields, texts: IntervalTexts) {
    Object.assign(this, fields);
    this.#texts = texts;
  }

  toPostgres(): string {
    return this.#texts.postgres;
  }

  toISOString(): string {
    return this.#texts.iso;
  }

  toISO(): string {
    return this.#texts.iso;
  }
}

export const DRIVER_VALUES: readonly DriverValue[] = [
  ROWS,
  {
    name: 'pg interval',
    matches: (value) => hasMethods(value, 'toPostgres', 'toISOString', 'toISO'),
    encode(value: Fields): unknown {
      const interval = value as unknown as Interval;
      return [{ ...value }, { postgres: interval.toPostgres(), iso: interval.toISOString() }];
    },
    decode: ([fields, texts]: [Fields, IntervalTexts]) => new Interval(fields, texts),
  },
  {
    name: 'pg result',
    matches: (value) => hasMethods(value, 'addCommandComplete', 'parseRow'),
    // Its other fields are its parsers.
    encode: ({ command, rowCount, oid, rows, fields }) => ({
      command,
      rowCount,
      oid,
      rows,
      fields: (fields as Fields[]).map((field) => ({ ...field })),
    }),
    decode: (fields: Fields) => fields,
  },
  {
    // Of Kysely and TypeORM. These classes have no methods.
    name: 'write result',
    matches: ({ constructor }) =>
      typeof constructor === 'function' &&
      /^_?(Insert|Update|Delete|Merge)Result\d*$/.test(constructor.name) &&
      Object.getPrototypeOf(Object.getPrototypeOf(constructor.prototype)) === null &&
      Reflect.ownKeys(constructor.prototype as object).length === 1,
    encode: (value) => ({ ...value }),
    decode: (fields: Fields) => fields,
  },
];

function isListed(value: object, key: string): boolean {
  return Object.prototype.propertyIsEnumerable.call(value, key);
}
