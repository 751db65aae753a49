// One route: checks its entry in the table, and builds a command's input from a request.

import { after, type MaybePromise } from '../../../support/maybe-promise.js';
import { expectFlag, misuse } from '../../../support/misuse.js';
import { isPlain, isRecord } from '../../../support/objects.js';
import { describeSchema } from '../../shared/json-schema/convert.js';
import {
  admits,
  schemasOfField,
  shapesOf,
  type Described,
  type JsonSchema,
} from '../../shared/json-schema/walk.js';
import { expected, expectOptions } from '../../shared/misuse.js';
import { readStatus } from '../checks.js';
import { CommandEndpoint } from '../endpoint.js';
import { badEncoding, BadRequest, forbiddenKey, notJson } from '../fixed-problems.js';
import type { Rules } from '../rules.js';
import type { Encoded } from '../types.js';
import { Path } from './path.js';
import { textConverter, type ConvertText } from './text-values.js';
import type { RouteOptions } from './types.js';

const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'] as const;

export type Method = (typeof METHODS)[number];

/** A request, as its framework has read it. */
export interface Incoming {
  /** The path and the query, not yet decoded. */
  readonly url: string;
  readonly params: Readonly<Record<string, unknown>>;
  query(): object;
  /** The parsed JSON, or `{}` if there is no body. */
  body(): MaybePromise<unknown>;
  /** A signal that is aborted when the client leaves. */
  signal(): AbortSignal;
}

export class Route {
  readonly method: Method;
  readonly path: Path;
  readonly status: number | undefined;
  readonly endpoint: CommandEndpoint;
  /** The command's input as JSON Schema, if it takes any. */
  readonly input: Described | undefined;
  readonly #cancelOnDisconnect: boolean;
  readonly #convert: ConvertText;
  readonly #fields: ReadonlySet<string>;

  constructor(
    rules: Rules,
    readonly key: string,
    entry: unknown,
  ) {
    [this.method, this.path] = readKey(key);
    const where = `Responder: the route '${key}'`;
    const hasOptions = isPlain(entry) && typeof entry.call !== 'function';
    if (hasOptions) expectOptions(where, entry, ['command', 'status', 'cancelOnDisconnect']);
    // Each option is checked where it is read.
    const options = (hasOptions ? entry : { command: entry }) as Partial<RouteOptions>;
    this.status = readStatus(where, options.status);
    this.#cancelOnDisconnect = expectFlag(
      `${where} option cancelOnDisconnect`,
      options.cancelOnDisconnect,
    );
    this.endpoint = new CommandEndpoint(where, rules, options.command, this.status);
    const { input } = this.endpoint;
    this.input = input && describeSchema(input, 'input');
    this.#convert = textConverter(input && describeSchema(input, 'input', true));
    const shapes = this.input ? shapesOf(this.input.root, this.input.targets) : [];
    this.#fields = new Set(shapes.flatMap(({ properties = {} }) => Object.keys(properties)));
    this.#expectInputToFit(where, shapes);
  }

  /** Whether the input is in the body. If not, it is in the query. */
  get hasBody(): boolean {
    return this.method !== 'GET' && this.method !== 'DELETE';
  }

  answer(request: Incoming): Promise<Encoded> {
    const signal = this.#cancelOnDisconnect ? request.signal() : undefined;
    return this.endpoint.answer(() => this.#readInput(request), signal);
  }

  /** For a request that the framework could not read. A route without a body has no 413 and no 415. */
  refuse(refusal: BadRequest): Encoded {
    return this.endpoint.refuse(this.hasBody || refusal.kind === 'malformed' ? refusal : notJson());
  }

  /** Whether a request that the framework refused before it had routed it was meant for this route. */
  fits(method: string, path: string): boolean {
    return (method === 'HEAD' ? 'GET' : method) === this.method && this.path.fits(path);
  }

  #readInput(request: Incoming): MaybePromise<unknown> {
    const { url, params } = request;
    if (!isDecodable(url)) throw badEncoding();
    if (this.hasBody) return after(request.body(), (body) => this.#withParameters(body, params));
    // Some parsers of queries drop this key, and others keep it.
    if (new URLSearchParams(url.replace(/^[^?]*/, '')).has('__proto__')) throw forbiddenKey();
    const fields = Object.entries(request.query());
    const query = Object.fromEntries(
      fields.map(([name, text]) => [name, this.#convert(name, text)]),
    );
    return this.#withParameters(query, params);
  }

  #withParameters(fields: unknown, params: Incoming['params']): unknown {
    // The parameter of a prefix, such as a tenant, may have been authorised, so the request must not replace it.
    const names = Object.keys(params).filter(
      (name) =>
        this.path.parameters.includes(name) ||
        this.#fields.has(name) ||
        (isRecord(fields) && Object.hasOwn(fields, name)),
    );
    if (names.length === 0) return fields;
    if (!isRecord(fields)) throw new BadRequest('malformed', 'the body must be a JSON object');
    const input = { ...fields };
    for (const name of names) input[name] = this.#convert(name, params[name]);
    return input;
  }

  #expectInputToFit(where: string, shapes: readonly JsonSchema[]): void {
    if (this.input && !this.hasBody && !shapes.some((shape) => admits(shape, 'object'))) {
      throw misuse(
        `${where} expected input that is an object, as a query is, but its schema takes none.\n` +
          'Name the value, as in z.object({ id }).',
      );
    }
    const missing = this.path.parameters.find((name) => schemasOfField(shapes, name).length === 0);
    if (missing === undefined) return;
    throw misuse(
      `${where} expected the command's input to have the path parameter ${missing}, but it has no such field.\n` +
        'Add the field to its schema, or rename the parameter.',
    );
  }
}

function readKey(key: string): [Method, Path] {
  const method = METHODS.find((one) => key.startsWith(`${one} `));
  const path = method && Path.read(key.slice(method.length + 1));
  if (method && path) return [method, path];
  const fix =
    `Write 'GET /orders/:orderId', with one of ${METHODS.join(', ')}. ` +
    'Each part of the path is a word, or a parameter with a name of its own.';
  throw expected('Responder: routes()', 'a method and a path', key, fix);
}

export function isDecodable(url: string): boolean {
  try {
    if (url.includes('%')) decodeURIComponent(url);
    return true;
  } catch {
    return false;
  }
}
