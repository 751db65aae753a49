// The type of `call`, for each kind of command.

import type { ResultFrom, Timed } from '../steps/types.js';
import type { StandardSchema } from '../support/standard-schema.js';
import type { DefinedKind, DefinedResult, InputTypesOf, Taken } from './define/types.js';
import type { MiddlewareCall, MiddlewareKind } from './middleware-types.js';
import type { CalledOperation, OperationKind } from './operation-types.js';
import type { AnyCommand, BuiltInErrors, Drop } from './types.js';

/**
 * The type of `call`. As a property, it has its parameters checked strictly. While `process` is
 * abstract, its arguments are `never`, and any `call` fits.
 */
export type Call<Self, E> = Self extends { process(...args: infer Args): infer Returned }
  ? [Args] extends [never]
    ? AnyCommand['call']
    : Self extends MiddlewareKind
      ? MiddlewareCall<Self>
      : Self extends DefinedKind
        ? DefinedCall<Self, Args, Returned>
        : Self extends OperationKind
          ? (...args: CallArguments<Self, Args>) => Timed<Returned, CalledOperation<Self>>
          : (...args: CallArguments<Self, Args>) => ResultFrom<Returned, E | BuiltInErrors<Self>>
  : never;

/** A defined command's `call` always gives a promise. */
type DefinedCall<Self extends DefinedKind, Args extends unknown[], Returned> = (
  ...args: InputTypesOf<Self> extends undefined
    ? Args
    : WithInput<Taken<InputTypesOf<Self>, never>, Args>
) => Promise<
  Self extends OperationKind
    ? CalledOperation<Self>
    : DefinedResult<Self, Returned, BuiltInErrors<Self>>
>;

/** With a schema, `call` takes its input, provided that `process` takes its output. */
type CallArguments<Self, Args extends unknown[]> = Self extends {
  inputSchema: StandardSchema<infer Input, infer Output>;
}
  ? [Output] extends [Args extends [] ? unknown : Args[0]]
    ? WithInput<Input, Args>
    : [input: SchemaMismatch<Output, Args[0]>]
  : Args;

/** The arguments with this in place of the first. It is optional if it may be `undefined`, and the rest are. */
type WithInput<Input, Args extends unknown[]> = undefined extends Input
  ? [] extends Drop<Args, [unknown]>
    ? [input?: Input, ...Drop<Args, [unknown]>]
    : [input: Input, ...Drop<Args, [unknown]>]
  : [input: Input, ...Drop<Args, [unknown]>];

interface SchemaMismatch<Output, Parameter> {
  'the first parameter of process must accept the output of inputSchema': [Output, Parameter];
}
