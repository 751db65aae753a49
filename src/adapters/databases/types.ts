// Reads the type of a library's transaction handle off its main object, so that no library is imported.

/** Any object with these methods. What they take and give is the library's business. */
export type WithMethods<Name extends string> = { [Key in Name]: (...args: never) => unknown };

/** The parameter lists of a function's last four overloads. */
type Overloads<F> = F extends {
  (...args: infer A): unknown;
  (...args: infer B): unknown;
  (...args: infer C): unknown;
  (...args: infer D): unknown;
}
  ? A | B | C | D
  : never;

type FirstParameter<F> = F extends (first: infer First, ...rest: never) => unknown ? First : never;

/** What a method such as `transaction` hands to its callback, wherever that stands among its parameters. */
export type HandleOf<Method> = FirstParameter<Extract<Overloads<Method>, unknown[]>[number]>;

/** The wider of the two if there is one, since a union of overloaded methods may not be callable. */
export type Either<Handle, Main> = [Main] extends [Handle]
  ? Handle
  : [Handle] extends [Main]
    ? Main
    : Handle | Main;

/** What `connect()` of a pool gives. Its other overload takes a callback. */
export type ConnectionOf<Pool> = Pool extends {
  connect: { (): Promise<infer Connection>; (callback: never): void };
}
  ? Connection
  : never;
