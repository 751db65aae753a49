// One route: checks its entry in the table, and answers its requests.

import type { Result } from '../../../index.js';
import { expectFlag, misuse } from '../../../support/misuse.js';
import { expected } from '../../shared/misuse.js';
import { PRODUCES_HEADER } from '../../shared/text-fields.js';
import { readStatus } from '../checks.js';
import { CommandEndpoint } from '../endpoint.js';
import { takesNoBody, type BadRequest } from '../fixed-problems.js';
import { asksForProblem } from '../format.js';
import { HeaderOption } from '../headers.js';
import type { Incoming } from '../input/incoming.js';
import { Places } from '../input/places.js';
import { InputReader } from '../input/reader.js';
import { takes } from '../input/shapes.js';
import { expectMediaRange, mediaTypeOf } from '../media-types.js';
import { asResponse, encode, respond, type Telling } from '../respond.js';
import type { Rules } from '../rules.js';
import type { Encoded, RequestHead } from '../types.js';
import { contentOf, CutOff } from './content.js';
import {
  contextIn,
  optionsIn,
  readBodyLimit,
  readOperation,
  ROUTE_OPTIONS,
  type Inherited,
} from './options.js';
import { Path } from './path.js';
import type { OperationOptions, RouteOptions } from './types.js';

export const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'] as const;

export type Method = (typeof METHODS)[number];

export class Route {
  readonly method: Method;
  readonly path: Path;
  readonly status: number | undefined;
  readonly endpoint: CommandEndpoint;
  readonly places: Places;
  readonly acceptsForm: boolean;
  readonly bodyLimit: number | undefined;
  readonly headers: HeaderOption<string | string[]> | undefined;
  readonly produces: string | undefined;
  readonly operation: OperationOptions;
  readonly #where: string;
  readonly #cancelOnDisconnect: boolean;
  readonly #reader: InputReader;

  constructor(
    rules: Rules,
    readonly key: string,
    entry: unknown,
    inherited: Inherited,
  ) {
    [this.method, this.path] = readKey(key);
    const where = (this.#where = `Responder: the route '${key}'`);
    // Each option is checked where it is read.
    const options = optionsIn(where, entry, ROUTE_OPTIONS) as Partial<RouteOptions>;
    const { headers, produces } = options;

    const status = (this.status = readStatus(where, options.status));
    const context = contextIn(where, options, inherited.context);
    this.#cancelOnDisconnect = expectFlag(
      `${where} option cancelOnDisconnect`,
      options.cancelOnDisconnect,
    );
    this.endpoint = new CommandEndpoint(where, rules, options.command, { status, context });
    this.places = new Places(where, this.method, options.from);
    this.acceptsForm = this.#readAccepts(options.accepts);
    this.bodyLimit = readBodyLimit(where, options.bodyLimit);
    if (headers !== undefined) this.headers = new HeaderOption(where, headers, true);
    if (produces !== undefined)
      this.produces = expectMediaRange(`${where} option produces`, produces);
    this.operation = {
      ...inherited.openApi,
      ...('context' in options && { security: undefined }),
      ...readOperation(where, options.openApi),
    };

    this.#expectInputToFit();
    const { places, acceptsForm, bodyLimit, path, endpoint } = this;
    const layout = { shapes: endpoint.shapes, parameters: path.parameters };
    this.#reader = new InputReader({ ...layout, places, acceptsForm, bodyLimit });
  }

  /** Whether its body must be left unread for it, and cannot come from the framework's parser of JSON. */
  get readsOwnBody(): boolean {
    const { places, endpoint, acceptsForm, bodyLimit } = this;
    return (
      endpoint.context !== undefined ||
      places.isBodyPlaced ||
      acceptsForm ||
      bodyLimit !== undefined
    );
  }

  answer(request: Incoming): Promise<Encoded> {
    return this.#answer(request, () => this.#reader.read(request));
  }

  /** For a request that the framework could not read. A route without a body has no 413 and no 415. */
  refuse(request: Incoming, refusal: BadRequest): Promise<Encoded> {
    return this.#answer(request, () => {
      if (this.places.hasBody || refusal.kind === 'malformed') throw refusal;
      throw takesNoBody();
    });
  }

  /** Whether a request that the framework refused before it had routed it was meant for this route. */
  fits(method: string, path: string): boolean {
    return (method === 'HEAD' ? 'GET' : method) === this.method && this.path.fits(path);
  }

  #answer(request: Incoming, readInput: () => unknown): Promise<Encoded> {
    const isPlainJson = !this.headers && !this.produces;
    return this.endpoint.answer(
      readInput,
      this.#cancelOnDisconnect ? request.signal() : undefined,
      {
        head: () => headOf(request),
        wantsProblem: () => asksForProblem(request.header('accept')),
        succeed: isPlainJson
          ? undefined
          : (result, telling) => this.#succeed(request, result, telling),
      },
    );
  }

  async #succeed(request: Incoming, result: Result, telling: Telling): Promise<Encoded> {
    const report = (exception: unknown): void => telling.rules.report(exception);
    const described = respond(telling, result, this.status);
    const { status, body } = described;
    const made = this.headers?.makeFor(result.value, report);
    if (this.produces === undefined || body === undefined) {
      const encoded = encode(telling, described);
      if (encoded.status !== status) return encoded;
      return { ...encoded, headers: { ...made, ...encoded.headers } };
    }

    const [where, isHead, signal] = [this.#where, request.method === 'HEAD', request.signal()];
    const type = mediaTypeOf(where, this.produces, body);
    try {
      const content = await contentOf(body, { where, isHead, signal, report });
      const exposed = [made?.['access-control-expose-headers'] ?? [], PRODUCES_HEADER].flat();
      const own = { [PRODUCES_HEADER]: '1', 'access-control-expose-headers': exposed };
      const headers = { ...made, ...content.headers, ...own, 'content-type': type };
      return { ...content, status, headers };
    } catch (exception) {
      // The stream has reported its cause, and a client that has left is no fault.
      if (!(exception instanceof CutOff) && !signal.aborted) throw exception;
      return encode(telling, asResponse(telling, telling.masked));
    }
  }

  #readAccepts(accepts: unknown): boolean {
    const where = `${this.#where} option accepts`;
    if (accepts === undefined) return false;
    if (accepts !== 'form')
      throw expected(where, "'form'", accepts, 'JSON is accepted without it.');
    if (this.places.rest === 'body') return true;
    throw misuse(
      `${where} expected a route whose fields are in the body, but they are in the query.\n` +
        "Use POST, PUT or PATCH, with no field that is the 'body' or the 'raw body'.",
    );
  }

  #expectInputToFit(): void {
    const { shapes, input } = this.endpoint;
    const { places, path } = this;
    if (input && places.rest === 'query' && !takes(shapes.root, 'object')) {
      throw misuse(
        `${this.#where} expected input that is an object, as a query is, but its schema takes none.\n` +
          'Name the value, as in z.object({ id }).',
      );
    }
    for (const name of [...path.parameters, ...places.placed.keys()]) {
      const isInPath = path.parameters.includes(name);
      if (isInPath && places.placed.has(name)) {
        throw misuse(
          `${this.#where} expected one place for the field ${name}, but it is in the path and in from.\nTake it out of from.`,
        );
      }
      if (shapes.ofField(shapes.root, name).length > 0) continue;
      throw misuse(
        `${this.#where} expected the command's input to have ${isInPath ? `the path parameter ${name}` : `${name}, which from names`}, but it has no such field.\n` +
          'Add the field to its schema, or rename it here.',
      );
    }
  }
}

function headOf(request: Incoming): RequestHead {
  const { method, url, params, native } = request;
  return { method, url, params: { ...params }, headers: request.headers(), native };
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
