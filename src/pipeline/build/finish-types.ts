// The value of `run.finish` travels among a pipeline's errors. These take the two apart again.

import type { Finished } from '../types.js';

/** The members that `run.finish` added. A type parameter is taken to have none: see ValueIn. */
export type Finishes<Error> = Error extends unknown
  ? [Error, true] extends [unknown, infer Known]
    ? Known extends true
      ? unknown extends Error
        ? never
        : Extract<Error, Finished<unknown>>
      : never
    : never
  : never;

/** The values that a pipeline may finish with. */
export type FinishValue<Error> = Error extends unknown
  ? [Error, true] extends [unknown, infer Known]
    ? Known extends true
      ? ValueOfFinish<Finishes<Error>>
      : never
    : never
  : never;

type ValueOfFinish<Finish> = Finish extends Finished<infer Value> ? Value : never;

/** The errors that a call can really fail with. */
export type Failures<Error> = Exclude<Error, Finished<unknown>>;
