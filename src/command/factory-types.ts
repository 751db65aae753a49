// The types of a factory's fields.

import type { CommandLike } from './types.js';

export type Metadata = Readonly<Record<string, unknown>>;

/** A field declared with `this.command`. */
export type Builder<Args extends unknown[], C> = ((...args: Args) => C) & {
  /** `books.find.call(id)` would only build the command. */
  readonly call: 'build the command first: factory.name().call(…)';
};

type Field<Factory, Name> = Name extends keyof Factory
  ? Factory[Name]
  : (...args: unknown[]) => CommandLike<unknown[]>;

export type ArgumentsFor<Factory, Name> =
  Field<Factory, Name> extends
    (new (...args: infer Args) => unknown) | ((...args: infer Args) => unknown)
    ? Args
    : never;

export type CommandFor<Factory, Name> =
  Field<Factory, Name> extends (new (...args: never) => infer C) | ((...args: never) => infer C)
    ? C
    : never;
