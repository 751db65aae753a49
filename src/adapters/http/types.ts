// The types of responses, and of the rules that make them.

import type { InvalidParameters } from '../../index.js';
import type { StandardSchema } from '../../support/standard-schema.js';
import type { HeaderOption } from './headers.js';

export interface ResponderOptions {
  /** Gets every error that the client is not told about. The default is `console.error`. */
  onUnexpected?: ((error: unknown) => unknown) | undefined;
  /** The body of a failure, for an API whose contract has another than RFC 9457's. */
  format?: ErrorFormat | undefined;
}

type Issues = InvalidParameters['data']['issues'];

export interface ErrorFormat {
  /** Describes the body in the OpenAPI document. */
  schema: StandardSchema;
  /** Makes the body of a problem, which has been masked already. `issues` are those of a refused input, or none. */
  body: (problem: Problem, issues: Issues) => unknown;
  /** The default is `application/json`. */
  contentType?: string | undefined;
}

export interface ResponseOptions {
  /** The status of a success, from 200 to 299. A failure keeps its own. */
  status?: number | undefined;
}

/** How the errors of one class are shown. A `title` needs a `type`, as RFC 9457 asks. */
export type ProblemOptions<E = unknown> = {
  /** The fields of the error's `data` that the client may see. */
  expose?: readonly FieldOf<E>[] | undefined;
  /** Headers to add, such as `Retry-After`: fixed, or made from the error. */
  headers?: ErrorHeaders<E> | undefined;
} & ({ type: string; title?: string | undefined } | { type?: undefined; title?: undefined });

/** `undefined` leaves a header out. */
type HeaderValue = string | number | undefined;

export type ErrorHeaders<E = unknown> =
  | Readonly<Record<string, HeaderValue | FromError<E, HeaderValue>>>
  | FromError<E, Readonly<Record<string, HeaderValue>>>;

// The parameter of a method is compared both ways, so options for one class still fit `ProblemOptions`.
type FromError<E, Made> = { make(error: E): Made }['make'];

/** A family has no data of its own, so any name may be one of a member's fields. */
export type FieldOf<E> = unknown extends E
  ? string
  : E extends { data: infer Data }
    ? unknown extends Data
      ? string
      : keyof Data & string
    : never;

/** The body of a failure: problem details, as in RFC 9457. */
export interface Problem {
  type: string;
  /** Absent only for a status that has no standard phrase. */
  title?: string;
  status: number;
  /** The message of a listed error. */
  detail?: string;
  /** The `type` of a listed error. */
  code?: string;
  /** The exposed fields of a listed error. */
  data?: Record<string, unknown>;
}

export interface ResponseDescription {
  status: number;
  headers: Record<string, string>;
  /** The value, a `Problem`, or `undefined` for no body. */
  body: unknown;
}

/** A response of `node:http`, `node:http2`, Express or Nest, or a Fastify reply. */
export type ResponseTarget = NodeResponse | FastifyReply;

export interface NodeResponse {
  statusCode: number;
  setHeader(name: string, value: string): unknown;
  end(body: Uint8Array): unknown;
  end(): unknown;
}

// A route's generics narrow these parameters to its own statuses and bodies, so only `never` fits all.
export interface FastifyReply {
  code(status: never): unknown;
  header(name: string, value: string): unknown;
  send(...body: never): unknown;
}

/** What `on` records for a class. */
export interface Rule {
  readonly status: number;
  readonly type?: string | undefined;
  readonly title?: string | undefined;
  readonly expose?: readonly string[] | undefined;
  readonly headers?: HeaderOption | undefined;
}

/** A response that is ready to be sent. */
export interface Encoded {
  readonly status: number;
  readonly headers: Readonly<Record<string, string | string[]>>;
  readonly text: string | undefined;
  /** In place of `text`, only from a route that has `produces`. */
  readonly stream?: ReadableStream<Uint8Array>;
}

/** What a `context` is told of a request. `Native` is the request of Express or Fastify, or the context of Hono. */
export interface RequestHead<Native = unknown> {
  readonly method: string;
  /** The path and the query, as they were sent. */
  readonly url: string;
  /** The parameters of the path, decoded. */
  readonly params: Readonly<Record<string, string>>;
  readonly headers: Headers;
  readonly native: Native;
}
