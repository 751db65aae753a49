// What the `middleware` of a defined command may hold.

import type { InvalidParameters } from '../../result/errors.js';
import type { Result } from '../../result/result.js';
import type { ErrorIn, ValueIn } from '../../result/types.js';
import type { Next, NextError, NextValue } from '../middleware-types.js';
import type { OwnResult } from '../types.js';
import type { DefinedKind, InstanceOf, Parsed } from './types.js';

// The compiler's message names the property that does not fit, so these names say what to do.
declare const addThisErrorOfTheMiddlewareToErrors: unique symbol;
declare const aMiddlewareHereGivesNoValueOfItsOwn: unique symbol;

/** Every middleware has this, so that a defined command can bound what the middleware gives. */
export interface OwnOutcome {
  readonly [addThisErrorOfTheMiddlewareToErrors]?: ErrorIn<OwnResult<this>>;
  readonly [aMiddlewareHereGivesNoValueOfItsOwn]?: ValueIn<OwnResult<this>>;
}

/** The middleware of a defined command, for a class that is to be extended, or for a layer written in place. */
export type MiddlewareOf<C> =
  InstanceOf<C> extends DefinedKind<infer Input, unknown, infer E> ? Layers<Input, E> : never;

export type Layers<Input, E> = readonly (ObjectLayer<Input, E> | FunctionLayer<Input, E>)[];

interface ObjectLayer<Input, E> {
  readonly process: (next: never, input: Parsed<Input, never>, ...rest: never[]) => unknown;
  readonly [addThisErrorOfTheMiddlewareToErrors]?: E | NextError | InvalidParameters;
  readonly [aMiddlewareHereGivesNoValueOfItsOwn]?: NextValue;
}

type FunctionLayer<Input, E> = (
  next: Next,
  input: Parsed<Input, never>,
  ...rest: never[]
) => Result<NextValue, E | NextError> | PromiseLike<Result<NextValue, E | NextError>>;
