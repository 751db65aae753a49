// What the `middleware` of a defined command may hold.

import type { InvalidParameters } from '../../result/errors.js';
import type { Result } from '../../result/result.js';
import type { ErrorIn, ValueIn } from '../../result/types.js';
import type { Next, NextError, NextValue } from '../middleware-types.js';
import type { Drop, InstanceExpected, OwnResult } from '../types.js';
import type { DefinedKind, InstanceOf, Parsed, UnlistedError } from './types.js';

// The compiler's message names the property that does not fit, so these names say what to do.
declare const addThisErrorOfTheMiddlewareToErrors: unique symbol;
declare const aMiddlewareHereGivesNoValueOfItsOwn: unique symbol;

/** Every middleware has this, so that a defined command can bound what the middleware gives. */
export interface OwnOutcome {
  // In tuples, since an optional property would accept the `undefined` of a forgotten `return`.
  readonly [addThisErrorOfTheMiddlewareToErrors]?: [ErrorIn<OwnResult<this>>];
  readonly [aMiddlewareHereGivesNoValueOfItsOwn]?: [ValueIn<OwnResult<this>>];
}

/** The middleware of a defined command, for a class that is to be extended, or for a layer written in place. */
export type MiddlewareOf<C> =
  InstanceOf<C> extends DefinedKind<infer Input, unknown, infer E>
    ? readonly (
        | ObjectLayer<Input, E>
        | InstanceExpected
        | TypedLayer<LayerArguments<InstanceOf<C>, Input>, E>
      )[]
    : never;

/** What any defined command with this input and these errors may have. */
export type Layers<Input, E> = readonly (
  | ObjectLayer<Input, E>
  | InstanceExpected
  | ((next: never, input: Parsed<Input, never>, ...rest: never[]) => PassedOnOrListedError<E>)
)[];

interface ObjectLayer<Input, E> {
  readonly process: (next: never, input: Parsed<Input, never>, ...rest: never[]) => unknown;
  readonly [addThisErrorOfTheMiddlewareToErrors]?: [
    E | NextError | InvalidParameters | UnlistedError,
  ];
  readonly [aMiddlewareHereGivesNoValueOfItsOwn]?: [NextValue];
}

/** As a method, so that a function which was written for any command fits too. */
type TypedLayer<Args extends unknown[], E> = {
  layer(next: Next<Args>, ...args: Args): PassedOnOrListedError<E>;
}['layer'];

/** The parsed input, and the further parameters of `process`. */
type LayerArguments<Self, Input> = Self extends { process(...args: infer Args): void }
  ? Input extends undefined
    ? Args
    : [input: Parsed<Input, never>, ...Drop<Args, [unknown]>]
  : never;

type PassedOnOrListedError<E> =
  | Result<NextValue, E | NextError | UnlistedError>
  | PromiseLike<Result<NextValue, E | NextError | UnlistedError>>;
