// The types of a table of routes, and of the checks on it.

import type { ArgumentsOf, Command, CommandLike, ErrorOf } from '../../../index.js';
import type { AllListed, AtMostOneArgument } from '../listing-types.js';

// Naming `Command` keeps the types of commands in one file of the build. Split in two, they would export
// inner aliases to each other, which users' own declaration files would then try to name.
type Served = CommandLike & Partial<Pick<Command, 'commandName'>>;

export interface RouteOptions {
  command: Served;
  /** The status of a success. The default is 200, or 204 if it has no value. */
  status?: number | undefined;
  /** Aborts `this.signal` when the client leaves before it has its answer. */
  cancelOnDisconnect?: boolean | undefined;
}

/** Commands by method and path, such as `'GET /orders/:orderId'`. */
export type RouteTable = Readonly<Record<string, Served | RouteOptions | InstanceExpected>>;

/** No value has this type. The compiler explains a class by the member of a union that has a constructor. */
interface InstanceExpected {
  new (...args: never): unknown;
  readonly 'pass an instance, not a class': never;
}

/** An Express application or router, a Fastify instance or a Hono application. */
export interface WebApplication {
  route(...args: never): unknown;
}

/** For each route, any type at all if it is right, or else a type that says what is wrong. */
export type CheckedRoutes<Table, Listed> = {
  [Key in keyof Table]: Table[Key] extends CommandLike
    ? CheckedRoute<Key, Table[Key], Listed>
    : Table[Key] extends { command: infer C }
      ? CheckedRoute<Key, C, Listed> & KnownOptions<Exclude<keyof Table[Key], keyof RouteOptions>>
      : unknown;
};

type CheckedRoute<Key, C, Listed> = CheckedKey<Key, ArgumentsOf<C>> &
  AtMostOneArgument<ArgumentsOf<C>> &
  AllListed<ErrorOf<C>, Listed>;

type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';

type CheckedKey<Key, Args extends unknown[]> = string extends Key
  ? unknown
  : Key extends `${Method} /${infer Path}`
    ? InInput<Exclude<ParametersIn<Path>, FieldsOf<Args extends [] ? object : Args[0]>>>
    : { "write the key as a method and a path, such as 'GET /orders/:id'": Key };

type ParametersIn<Path> = Path extends `${string}:${infer Rest}`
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
  : { 'a route takes only command, status and cancelOnDisconnect': Unknown };
