// The type of `call`, for each kind of command.

import type { ResultFrom, Timed } from '../steps/types.js';
import type { MiddlewareCall, MiddlewareKind } from './middleware-types.js';
import type { CalledOperation, OperationKind } from './operation-types.js';
import type { AnyCommand, BuiltInErrors, Drop, StandardSchema } from './types.js';

/**
 * The type of `call`. As a property, it has its parameters checked strictly. While `process` is
 * abstract, its arguments are `never`, and any `call` fits.
 */
export type Call<Self, E> = Self extends { process(...args: infer Args): infer Returned }
  ? [Args] extends [never]
    ? AnyCommand['call']
    : Self extends MiddlewareKind
      ? MiddlewareCall<Self>
      : Self extends OperationKind
        ? (...args: CallArguments<Self, Args>) => Timed<Returned, CalledOperation<Self>>
        : (...args: CallArguments<Self, Args>) => ResultFrom<Returned, E | BuiltInErrors<Self>>
  : never;

/** With a schema, `call` takes its input, provided that `process` takes its output. */
type CallArguments<Self, Args extends unknown[]> = Self extends {
  inputSchema: StandardSchema<infer Input, infer Output>;
}
  ? [Output] extends [Args extends [] ? unknown : Args[0]]
    ? undefined extends Input
      ? [] extends Drop<Args, [unknown]>
        ? [input?: Input, ...Drop<Args, [unknown]>]
        : [input: Input, ...Drop<Args, [unknown]>]
      : [input: Input, ...Drop<Args, [unknown]>]
    : [input: SchemaMismatch<Output, Args[0]>]
  : Args;

interface SchemaMismatch<Output, Parameter> {
  'the first parameter of process must accept the output of inputSchema': [Output, Parameter];
}
