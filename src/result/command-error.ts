// Expected failures as data, and the two ways to declare their classes.

import { brand, BRAND, forDiff } from '../support/brand.js';
import { expected, expectOptions, misuse } from '../support/misuse.js';
import { hide, isRecord, likeness } from '../support/objects.js';
import { expectSchema, type StandardSchema } from '../support/standard-schema.js';
import { deepEqual } from './deep-equal.js';
import type {
  DefineErrorOptions,
  ErrorClass,
  FamilyMember,
  FamilyPaths,
  NoData,
} from './error-types.js';
import { noteUse, register, type Definition } from './families.js';
import type { ErrorJSON } from './types.js';

/**
 * An expected failure. It is data: it is no `Error` and captures no stack.
 *
 *     class Closed extends CommandError.define('library.closed', 'the library is closed') {}
 */
export class CommandError<Type extends string = string, Data = unknown> {
  readonly type: Type;
  readonly message: string;
  readonly data: Data;
  /** What led to this error. It is never compared and never written as JSON. */
  declare readonly cause?: unknown;

  constructor(
    fields: { type?: Type; message?: string; data?: Data } = {},
    options?: { cause?: unknown },
  ) {
    const where = new.target.name;
    if (!isRecord(fields)) throw expected(where, 'an object', fields, FIELDS);
    const { type = 'cupric.error', message = '', data = {} } = fields;
    expectText(where, type);
    if (typeof message !== 'string') throw expected(where, 'a string', message, FIELDS);
    expectData(where, data);
    // A parameter that was left out is inferred as its constraint, which holds the default.
    this.type = type as Type;
    this.message = message;
    this.data = data as Data;
    if (options?.cause !== undefined) hide(this, 'cause', options.cause);
  }

  /** A base class for one kind of error, whose `schema` gives the type of its data. */
  static define<Parent extends ErrorParent, Type extends string, Data extends object>(
    this: Parent,
    type: Type,
    message: string | ((data: NoInfer<Data>) => string),
    options: DefineErrorOptions & { schema: StandardSchema<unknown, Data> },
  ): ErrorClass<InstanceType<Parent>, Type, Data>;
  /** A base class for one kind of error. The message's parameter gives the type of its data. */
  static define<Parent extends ErrorParent, Type extends string, Data extends object = NoData>(
    this: Parent,
    type: Type,
    message: string | ((data: Data) => string),
    options?: DefineErrorOptions & { schema?: undefined },
  ): ErrorClass<InstanceType<Parent>, Type, Data>;
  static define(
    type: string,
    message: string | ((data: object) => string),
    options: DefineErrorOptions & { schema?: unknown } = {},
  ): unknown {
    const Parent = parentFor('define()', this, type);
    if (typeof message !== 'string' && typeof message !== 'function') {
      throw expected('define()', 'a message', message, 'Pass a string or (data) => string.');
    }
    const Defined = class extends Parent {
      static readonly type = type;

      // A revived error brings its stored message under BRAND, since JSON may have changed the data.
      constructor(data = {}, options?: { cause?: unknown; [BRAND]?: string }) {
        expectData(new.target.name, data);
        const stored = options?.[BRAND];
        const text = stored ?? (typeof message === 'string' ? message : message(data));
        super({ type, message: text, data }, options);
        if (stored === undefined || new.target !== Defined) noteUse(definition, new.target);
      }
    };
    const definition: Definition = { type, base: Defined, ...readOptions(options) };
    register(definition);
    return hide(Defined, 'name', type);
  }

  /** An abstract base class that stands for the errors defined from it. Families nest. */
  static family<Parent extends ErrorParent, Name extends string>(
    this: Parent,
    name: Name,
  ): ErrorFamily<InstanceType<Parent>, Name> {
    // A family's mark exists in the types alone.
    return hide(class extends parentFor('family()', this, name) {}, 'name', name) as never;
  }

  /** Whether the other has the same type and message, and deeply equal data. */
  equals(other: unknown): boolean {
    return (
      other instanceof CommandError &&
      this.type === other.type &&
      this.message === other.message &&
      deepEqual(this.data, other.data)
    );
  }

  toJSON(): ErrorJSON {
    return forDiff(this) || { type: this.type, message: this.message, data: this.data };
  }
}

/** An error class, or a family. */
export type ErrorParent = abstract new (...args: never) => CommandError;

/** The class that `family` returns. */
export type ErrorFamily<Parent, Name extends string> = Pick<
  typeof CommandError,
  'define' | 'family'
> &
  (abstract new (
    ...args: ConstructorParameters<typeof CommandError>
  ) => Parent & FamilyMember<`${FamilyPaths<Parent>}/${Name}`>);

brand(CommandError, 'CommandError');

// console.log shows the cause, as it does for an Error.
hide(
  CommandError.prototype,
  Symbol.for('nodejs.util.inspect.custom'),
  function (this: CommandError) {
    const hidden = 'cause' in this && !Object.keys(this).includes('cause');
    return hidden ? likeness(this, { cause: this.cause }) : this;
  },
);

const FIELDS = 'Pass { type, message, data }.';

function expectText(where: string, name: unknown): void {
  if (typeof name === 'string' && name) return;
  throw expected(where, 'a name', name, "Pass a string such as 'library.closed'.");
}

function expectData(where: string, data: unknown): void {
  if (!isRecord(data)) throw expected(where, 'an object as data', data, 'Name its fields.');
}

function readOptions(
  options: DefineErrorOptions & { schema?: unknown },
): Pick<Definition, 'aliases' | 'schema'> {
  expectOptions('define()', options, ['schema', 'aliases']);
  const { schema, aliases = [] } = options;
  if (schema !== undefined) expectSchema('define() option schema', schema);
  const given: unknown = aliases;
  if (!Array.isArray(given))
    throw expected('define() option aliases', 'an array', given, 'List the former types.');
  for (const alias of aliases) expectText('define() option aliases', alias);
  return { schema, aliases: [...aliases] };
}

function parentFor(where: string, parent: object, name: string): typeof CommandError {
  expectText(where, name);
  if ('type' in parent) throw misuse(`${where} cannot extend a defined error.\nUse a family.`);
  // `this` of a static method is CommandError or a family.
  return parent as typeof CommandError;
}
