// What a responder's type remembers of `on`, and the type of `toPlain` that follows from it.

import type {
  ErrorIn,
  ErrorJSON,
  InvalidParameters,
  MultipleErrors,
  UncaughtException,
  ValueIn,
  ValueOf,
} from '../../index.js';

/** `Exposed` is a union of `[error, its exposed fields]`. A class that is listed again loses its old pair. */
export type Exposing<Exposed, E, Fields> =
  | (Exposed extends [infer Old, unknown] ? (IsSame<Old, E> extends true ? never : Exposed) : never)
  | [E, Fields];

export type IsAwaited<Given> = [Extract<Given, PromiseLike<unknown>>] extends [never]
  ? unknown
  : { 'await the promise first': true };

type IsSame<A, B> = [A, B] extends [B, A] ? true : false;

// The conditions make hovers and declaration files show the members, not these names.
export type PlainResultOf<Given, Listed, Exposed> = [Given] extends [unknown]
  ? | { ok: true; value: ValueIn<Given> }
    | { ok: false; error: PlainErrors<ErrorIn<Given>, Listed, Exposed> | Masked }
  : never;

type Masked = Shown<'cupric.internal_error', Record<never, never>>;

type Shown<Code, Data> = Code extends unknown ? { code: Code; message: string; data: Data } : never;

/** A family stands for its listed members, and for the others with any code. */
type PlainErrors<E, Listed, Exposed> = E extends UncaughtException
  ? never
  : E extends { readonly type: infer Code; readonly data: unknown }
    ? string extends Code
      ? Shown<string, Record<string, unknown>> | PlainErrors<MembersIn<Listed, E>, never, Exposed>
      : Shown<Code, DataOf<E, Exposed>>
    : Shown<string, Record<string, unknown>>;

type MembersIn<Listed, Family> = Listed extends Family & { readonly type: infer Code }
  ? string extends Code
    ? never
    : Listed
  : never;

export type DataOf<E extends { readonly data: unknown }, Exposed> = Expand<
  Visible<
    E extends MultipleErrors ? { errors: (ErrorJSON | null)[] } : E['data'],
    [OwnFields<E, Exposed>] extends [never] ? InheritedFields<E, Exposed> : OwnFields<E, Exposed>,
    E extends InvalidParameters | MultipleErrors ? true : false
  >
>;

type OwnFields<E, Exposed> = Exposed extends [infer Listed, infer Fields]
  ? IsSame<Listed, E extends MultipleErrors ? MultipleErrors : E> extends true
    ? Fields
    : never
  : never;

/** The types cannot tell which of several families is the nearest, so each such field is optional. */
type InheritedFields<E, Exposed, Names = NamesFor<E, Exposed>> = [Names] extends [never]
  ? []
  : Names[];

type NamesFor<E, Exposed> = Exposed extends [infer Listed, readonly (infer Names)[]]
  ? E extends Listed
    ? Names
    : never
  : never;

/** Without `expose`, a built-in error shows what a client needs, and any other shows nothing. */
type Visible<Data, Fields, IsBuiltIn> = Fields extends readonly (infer Names)[]
  ? number extends Fields['length']
    ? Partial<Pick<Data, Names & keyof Data>>
    : [Fields, IsBuiltIn] extends [[], true]
      ? Data
      : Pick<Data, Names & keyof Data>
  : never;

type Expand<T> = T extends unknown ? { [Key in keyof T]: T[Key] } : never;

/** The errors that have a status without being listed. */
interface AlwaysListed {
  readonly type: 'cupric.invalid_parameters' | 'cupric.timed_out' | 'cupric.uncaught_exception';
}

/** `unknown` if every error is listed. Otherwise an object type whose key is the error message. */
export type AllListed<Errors, Listed, Missing = Exclude<Errors, Listed | AlwaysListed>> = [
  Missing,
] extends [never]
  ? unknown
  : { 'give each of these errors a status with responder.on()': NameOf<Missing> };

/** `unknown` if a command with these arguments can be called with its input alone. */
export type AtMostOneArgument<Args> = [Args] extends [never]
  ? OnlyInput<Args>
  : Args extends [unknown, unknown, ...unknown[]]
    ? OnlyInput<Args>
    : unknown;

/** `unknown` if a command with these arguments can be called with its input and the value of this context, or of none. */
export type FitsContext<Args, Context> = [Context] extends [null]
  ? AtMostOneArgument<Args>
  : [Args] extends [never]
    ? OnlyInput<Args>
    : TakesSecond<Args, ValueOf<Context>>;

type TakesSecond<Args, Value> = Args extends unknown[]
  ? ((...args: Args) => void) extends (input: never, context: Value) => void
    ? unknown
    : { "the command's second parameter must take the value of the context": Value }
  : never;

// Also for arguments that are not known, since `never` would hide what else is wrong with a command.
interface OnlyInput<Args> {
  'a served command takes only its input': Args;
}

type NameOf<E> = E extends { readonly type: infer Type extends string }
  ? string extends Type
    ? E
    : Type
  : E;
