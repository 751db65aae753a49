// The types of a table of routes, and of the checks on it.

import type {
  AnyCommand,
  ArgumentsOf,
  Command,
  CommandLike,
  ErrorOf,
  ValueOf,
} from '../../../index.js';
import type { AllListed, FitsContext } from '../listing-types.js';
import type { RequestHead } from '../types.js';

// Naming `Command` keeps the types of commands in one file of the build. Split in two, they would export
// inner aliases to each other, which users' own declaration files would then try to name.
export type Served = CommandLike & Partial<Pick<Command, 'commandName'>>;

/** The checks ask for a result. Asked for here, that would make the errors of an inline `Command.from` unknown. */
type AnyServed = AnyCommand & Partial<Pick<Command, 'commandName'>>;

export interface RouteOptions {
  command: AnyServed;
  /** The status of a success. The default is 200, or 204 if it has no value. */
  status?: number | undefined;
  /** Aborts `this.signal` when the client leaves before it has its answer. */
  cancelOnDisconnect?: boolean | undefined;
  /** This route's own context, or `null` for none. */
  context?: AnyServed | null;
  /** Where fields of the input are, such as `{ id: 'header Idempotency-Key' }`. */
  from?: Readonly<Record<string, Place | undefined>> | undefined;
  /** The headers of a success: fixed, or made from the value. */
  headers?: object | undefined;
  /** Takes multipart and URL-encoded forms, beside JSON. */
  accepts?: 'form' | undefined;
  /** The media type of a value that is text, bytes, a `Blob`, a stream or an async iterable. */
  produces?: string | undefined;
  /** The most bytes that the body may have. */
  bodyLimit?: number | undefined;
  openApi?: OperationOptions | undefined;
}

type Place = `header ${string}` | `cookie ${string}` | 'query' | 'body' | 'raw body';

type HeaderValue = string | number | readonly string[] | undefined;

type SuccessHeaders<Value> = Readonly<
  Record<string, HeaderValue | ((value: Value) => HeaderValue)>
>;

/** What the document says of a route. */
export interface OperationOptions {
  operationId?: string | undefined;
  tags?: readonly string[] | undefined;
  summary?: string | undefined;
  security?: readonly Readonly<Partial<Record<string, readonly string[]>>>[] | undefined;
  deprecated?: boolean | undefined;
}

export interface TableOptions<Context, Listed> {
  /** A command that gets a `RequestHead`. Its value is the second argument of each route's command. */
  context?: Context & NoInfer<CheckedContext<Context, Listed>>;
  /** What the document says of each route that does not say otherwise. */
  openApi?: Pick<OperationOptions, 'tags' | 'security' | 'deprecated'> | undefined;
}

/** Gives a function in `headers` the type of its command's value. `Commands` is inferred from the same table. */
export type TypedHeaders<Table, Commands> = {
  [Key in keyof Commands]: Table[Key & keyof Table] extends { call: unknown }
    ? Anything
    : RouteTo<Commands[Key]> | Anything;
};

// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- `unknown` would swallow a union
type Anything = {};

interface RouteTo<C> extends Omit<RouteOptions, 'command' | 'headers'> {
  command: C;
  headers?: NoInfer<SuccessHeaders<ValueOf<C>>> | undefined;
}

/** Commands by method and path, such as `'GET /orders/:orderId'`. */
export type RouteTable = Readonly<Record<string, Served | RouteOptions | InstanceExpected>>;

/** No value has this type. The compiler explains a class by the member of a union that has a constructor. */
export interface InstanceExpected {
  new (...args: never): unknown;
  readonly 'pass an instance, not a class': never;
}

/** An Express application or router, a Fastify instance or a Hono application. */
export interface WebApplication {
  route(...args: never): unknown;
}

/** For each route, any type at all if it is right, or else a type that says what is wrong. */
export type CheckedRoutes<Table, Listed, Context = null> = {
  [Key in keyof Table]: Table[Key] extends CommandLike
    ? CheckedRoute<Key, Table[Key], Listed, Context>
    : Table[Key] extends { command: infer C }
      ? CheckedRoute<Key, C, Listed, ContextOf<Table[Key], Context>> &
          CheckedOptions<Key, Table[Key], C, Listed>
      : unknown;
};

/** The context of an entry of the table, given that of the table. */
export type ContextOf<Entry, Inherited> = Entry extends { command: unknown; context: infer Own }
  ? Own
  : Inherited;

type CheckedRoute<Key, C, Listed, Context> = CheckedKey<Key, ArgumentsOf<C>> &
  FitsContext<ArgumentsOf<C>, Context> &
  AllListed<ErrorOf<C>, Listed>;

type CheckedOptions<Key, Entry, C, Listed> = ([C | ContextOf<Entry, null>] extends [
  CommandLike | null,
]
  ? unknown
  : { 'a route takes commands whose call gives a result': C }) &
  KnownOptions<Exclude<keyof Entry, keyof RouteOptions>> &
  (Entry extends { context: infer Own } ? CheckedContext<Own, Listed> : unknown) &
  (Entry extends { from: infer From }
    ? CheckedFrom<Key, keyof From, FieldsOf<InputIn<ArgumentsOf<C>>>>
    : unknown) &
  (Entry extends { headers: infer Given } ? CheckedHeaders<Given, ValueOf<C>> : unknown) &
  (Entry extends { produces: string } ? CheckedContent<ValueOf<C>> : unknown) &
  (Entry extends { openApi: infer Given }
    ? KnownOptions<Exclude<keyof Given, keyof OperationOptions>>
    : unknown);

type CheckedContext<Context, Listed> = [Context] extends [null]
  ? unknown
  : AllListed<ErrorOf<Context>, Listed> &
      (((...args: ArgumentsOf<Context>) => void) extends (head: RequestHead<never>) => void
        ? unknown
        : { 'a context takes a RequestHead': ArgumentsOf<Context> });

type CheckedFrom<Key, Named, Fields, Wrong = Exclude<Named, Exclude<Fields, ParametersIn<Key>>>> = [
  Wrong,
] extends [never]
  ? unknown
  : { 'from takes the fields of the input that are not in the path': Wrong };

type CheckedHeaders<Given, Value> = [Given] extends [SuccessHeaders<Value> | undefined]
  ? unknown
  : { "a function in headers takes the command's value": Value };

type Content =
  | string
  | ArrayBuffer
  | ArrayBufferView
  | Blob
  | { getReader(): unknown }
  | AsyncIterable<string | Uint8Array>;

type CheckedContent<Value> = [Value] extends [Content | void]
  ? unknown
  : { 'produces needs text, bytes, a Blob, a stream or an async iterable': Value };

type InputIn<Args> = Args extends [] ? object : Args extends unknown[] ? Args[0] : never;

type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';

type CheckedKey<Key, Args extends unknown[]> = string extends Key
  ? unknown
  : Key extends `${Method} /${infer Path}`
    ? InInput<Exclude<ParametersIn<Path>, FieldsOf<InputIn<Args>>>>
    : { "write the key as a method and a path, such as 'GET /orders/:id'": Key };

export type ParametersIn<Path> = Path extends `${string}:${infer Rest}`
  ? Rest extends `${infer Name}/${infer More}`
    ? Name | ParametersIn<More>
    : Rest
  : never;

type FieldsOf<Input> = unknown extends Input ? string : Input extends object ? keyof Input : never;

type InInput<Missing> = [Missing] extends [never]
  ? unknown
  : { "add these path parameters to the command's input": Missing };

type KnownOptions<Unknown> = [Unknown] extends [never]
  ? unknown
  : { 'a route has no such option': Unknown };
