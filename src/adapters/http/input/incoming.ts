// A request, as each framework gives it to a route.

import type { MaybePromise } from '../../../support/maybe-promise.js';
import type { BodySource, HeaderOf } from './body.js';

export interface Incoming {
  readonly method: string;
  /** The path and the query, not yet decoded. */
  readonly url: string;
  readonly params: Readonly<Record<string, string>>;
  /** The framework's own object. */
  readonly native: unknown;
  readonly header: HeaderOf;
  headers(): Headers;
  /** Gives nothing if the request has none. */
  body(): MaybePromise<BodySource | undefined>;
  /** A signal that is aborted when the client leaves. */
  signal(): AbortSignal;
}
