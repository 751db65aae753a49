// The type of a client, which is computed from that of the routes.

import type { Jsonify } from 'type-fest';
import type {
  ArgumentsOf,
  ErrorOf,
  InvalidParameters,
  Result,
  TimedOut,
  UncaughtException,
  ValueOf,
  ErrorJSON,
  MultipleErrors,
} from '../../index.js';
import type { Responder } from '../http/index.js';
import type { DataOf } from '../http/listing-types.js';
import type { ContextOf } from '../http/routes/types.js';

// To name `Responder` keeps its types in one file of the build, where users' declaration files need no name for them.
export type AnyRoutes = ReturnType<Responder['routes']>;

type HeaderFields = Readonly<Record<string, string | undefined>>;

export interface ClientOptions {
  /** Sends each request. The default is the platform's. */
  fetch?: ((url: string, init: RequestInit) => Response | Promise<Response>) | undefined;
  /** The headers of each request, such as a token: fixed, or made for each call. */
  headers?: HeaderFields | (() => HeaderFields | Promise<HeaderFields>) | undefined;
}

/** Calls a route by its key. `Api` is the type of the routes, and `Revived` the errors that come as their classes. */
export interface Client<Api, Revived = never> {
  <Key extends keyof Part<Api, 'table'> & string>(
    route: Key,
    ...args: CallArguments<Part<Api, 'table'>[Key]>
  ): Promise<
    Result<
      Received<Part<Api, 'table'>[Key]>,
      Sent<ErrorsOf<Part<Api, 'table'>[Key], Api>, Part<Api, 'exposed'>, Revived>
    >
  >;

  /** A client whose errors are instances of these classes. Each may have only fields that the server exposes. */
  withErrors<
    Classes extends (abstract new (...args: never) => {
      readonly type: string;
      readonly data: unknown;
    })[],
  >(
    ...classes: Classes &
      NoInfer<{ [Index in keyof Classes]: Revivable<InstanceType<Classes[Index]>, Api> }>
  ): Client<Api, Revived | InstanceType<Classes[number]>>;
}

/** Routes that were made without options, or declared as `Routes`, have no parts. */
type Part<Api, Name extends string> = Api extends { readonly '~api'?: infer Parts }
  ? [Extract<Parts, Record<Name, unknown>>] extends [never]
    ? Forgotten
    : Extract<Parts, Record<Name, unknown>>[Name]
  : never;

interface Forgotten {
  'give routes() its second argument, and leave their type to inference': never;
}

type CommandOf<Entry> = Entry extends { call: unknown }
  ? Entry
  : Entry extends { command: infer C }
    ? C
    : never;

type FromOf<Entry> = Entry extends { command: unknown; from: infer From }
  ? From
  : Record<never, never>;

type InputOf<Entry, Args = ArgumentsOf<CommandOf<Entry>>> = Args extends []
  ? undefined
  : Args extends unknown[]
    ? Args[0]
    : never;

type CallArguments<Entry, Input = InputOf<Entry>, From = FromOf<Entry>> = [keyof From] extends [
  never,
]
  ? ArgumentList<Input, Extras>
  : ArgumentList<Unplaced<Input, keyof From>, Extras & Placed<Input, From>>;

type ArgumentList<Input, Third> =
  Record<never, never> extends Third
    ? undefined extends Input
      ? [input?: Input, extras?: Third]
      : Record<never, never> extends Input
        ? [input?: Input, extras?: Third]
        : [input: Input, extras?: Third]
    : [input: Input, extras: Third];

type Unplaced<Input, Fields extends PropertyKey> = Input extends object
  ? Omit<Input, Fields> & { [Field in Fields]?: { 'this field goes in the third argument': never } }
  : Input;

interface Extras {
  headers?: Readonly<Record<string, unknown>>;
  signal?: AbortSignal | undefined;
}

/** A cookie is the browser's to send. A body is named even if it is `undefined`, which tells the client where the other fields go. */
type Placed<Input, From> = Group<'headers', HeaderFieldsOf<Input, From>> &
  Group<'query', Pick<Input, FieldsIn<From, 'query'> & keyof Input>> &
  ([FieldsIn<From, 'raw body'>] extends [never]
    ? [FieldsIn<From, 'body'>] extends [never]
      ? unknown
      : { body: Input[FieldsIn<From, 'body'> & keyof Input] }
    : { rawBody: string | Blob | Uint8Array });

type FieldsIn<From, Place> = {
  [Field in keyof From]: From[Field] extends Place ? Field : never;
}[keyof From];

type HeaderFieldsOf<Input, From> = {
  [
    Field in keyof Input as From[Field & keyof From] extends `header ${infer Name}`
      ? Field extends keyof From
        ? Name
        : never
      : never
  ]: Input[Field];
};

type Group<Name extends string, Fields> = [keyof Fields] extends [never]
  ? unknown
  : Record<never, never> extends Fields
    ? { [Key in Name]?: Fields }
    : { [Key in Name]: Fields };

type Received<Entry, Value = ValueOf<CommandOf<Entry>>> = Entry extends {
  command: unknown;
  status: 204 | 205;
}
  ? undefined
  : Entry extends { command: unknown; produces: string }
    ? Value extends void
      ? undefined
      : Response
    : AsJson<Value>;

type AsJson<Value> = unknown extends Value
  ? unknown
  : Value extends void
    ? undefined
    : Jsonify<Value>;

type ErrorsOf<Entry, Api> = Entry extends unknown
  ? ErrorOf<CommandOf<Entry>> | ErrorOf<NonNullable<ContextOf<Entry, Part<Api, 'context'>>>>
  : never;

/** An error as it arrives. One that is not revived is typed as no class, so that no clause for a class covers it. */
type Sent<E, Exposed, Revived> = E extends UncaughtException
  ? never
  : E extends { readonly type: infer Type; readonly data: unknown }
    ? string extends Type
      ? Plain<string, Record<string, unknown>> | Extract<Revived, E>
      : [Extract<Revived, { type: Type }>] extends [never]
        ? BuiltInOrPlain<Type, Jsonify<DataOf<E, Exposed>>>
        : Extract<Revived, { type: Type }>
    : never;

type BuiltInOrPlain<Type, Data> = Type extends InvalidParameters['type']
  ? InvalidParameters
  : Type extends MultipleErrors['type']
    ? MultipleErrors<ErrorJSON>
    : [Type, Data] extends [TimedOut['type'], TimedOut['data']]
      ? TimedOut
      : Plain<Type, Data>;

// The condition makes hovers and declaration files show the members, not this name.
type Plain<Type, Data> = Type extends unknown
  ? { readonly type: Type; readonly message: string; readonly data: Data }
  : never;

type Revivable<
  E extends { readonly type: string; readonly data: unknown },
  Api,
  Own = Extract<
    ErrorsOf<Part<Api, 'table'>[keyof Part<Api, 'table'>], Api>,
    { type: E['type']; data: unknown }
  >,
> = string extends E['type']
  ? { 'list the members of a family, and not the family': E }
  : Jsonify<
        DataOf<([Own] extends [never] ? E : Own) & { data: unknown }, Part<Api, 'exposed'>>
      > extends E['data']
    ? unknown
    : {
        'this class has fields that do not arrive so; expose them, or define a class with those that do': E['type'];
      };
