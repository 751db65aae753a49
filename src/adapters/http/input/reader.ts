// Builds a command's input from a request. What was sent for a field is used, or else refused.

import { OBSTACLE } from '../../../interop/schema-libraries.js';
import { after, attempt, type MaybePromise } from '../../../support/maybe-promise.js';
import { isRecord } from '../../../support/objects.js';
import { isDecodable } from '../../../support/percent-encoding.js';
import { BadRequest, badEncoding, malformed, notAnObject, takesNoBody } from '../fixed-problems.js';
import { NO_BODY, readBody, type Body } from './body.js';
import type { Incoming } from './incoming.js';
import { formOf, isForm, jsonOf, rawOf } from './parse-body.js';
import { cookieIn, type Places } from './places.js';
import { isFile, takes, type InputShapes } from './shapes.js';
import { convertFields } from './text-values.js';
import { groupByField, type TextFields } from './texts.js';

export interface Layout {
  readonly shapes: InputShapes;
  readonly places: Places;
  /** Those of the route's own path. */
  readonly parameters: readonly string[];
  readonly acceptsForm: boolean;
  readonly bodyLimit: number | undefined;
}

type Fields = Record<string, unknown>;

/** Nothing is ever added to the fields of a query. */
const NO_FIELDS: TextFields = new Map();

export class InputReader {
  readonly #layout: Layout;

  constructor(layout: Layout) {
    this.#layout = layout;
  }

  read(request: Incoming): MaybePromise<unknown> {
    const { places, acceptsForm, shapes } = this.#layout;
    const { url, header } = request;
    if (!isDecodable(url)) throw badEncoding();
    const query = url.includes('?')
      ? groupByField(new URLSearchParams(/\?[^#]*/.exec(url)![0]), shapes)
      : NO_FIELDS;
    if (!places.hasBody) return this.#unlessInBody(request, this.#combine(request, query, {}));

    return after(this.#bodyOf(request), (body) => {
      if (places.rest === 'query') return this.#combine(request, query, {}, body);
      if (acceptsForm && isForm(header('content-type'))) {
        const combine = (form: TextFields) => this.#combine(request, query, form);
        return formOf(body, header).then((entries) => combine(groupByField(entries, shapes, true)));
      }
      const json = jsonOf(body, header('content-type'));
      return this.#combine(request, query, json === undefined ? {} : json);
    });
  }

  #bodyOf(request: Incoming): MaybePromise<Body> {
    return after(request.body(), (source) =>
      source ? readBody(source, request.header, this.#layout.bodyLimit) : NO_BODY,
    );
  }

  /** `sent` is the JSON or the form that holds fields, and `whole` a body that `from` has placed. */
  #combine(request: Incoming, query: TextFields, sent: unknown, whole = NO_BODY): unknown {
    const { shapes, places, parameters } = this.#layout;
    const form = sent instanceof Map ? (sent as TextFields) : undefined;
    // The parameter of a prefix, such as a tenant, may have been authorised, so the request must not replace it.
    const inPath = Object.keys(request.params).filter(
      (name) =>
        parameters.includes(name) ||
        shapes.names.has(name) ||
        (places.rest === 'query'
          ? query.has(name)
          : (form?.has(name) ?? Object.hasOwn(Object(sent) as object, name))),
    );
    const isAllInBody = inPath.length === 0 && places.placed.size === 0 && places.rest === 'body';
    if (isAllInBody && !form && (query.size === 0 || !isRecord(sent))) return sent;
    if (!isRecord(sent)) throw notAnObject();

    const values: Fields = form ? {} : { ...sent };
    const texts: TextFields = new Map(form);
    const misplaced: string[] = [];
    for (const name of places.placed.keys()) {
      if (texts.delete(name) || Object.hasOwn(values, name)) misplaced.push(name);
      delete values[name];
    }
    for (const [name, given] of query) {
      if (places.isInQuery(name)) texts.set(name, given);
      else if (shapes.names.has(name) || places.placed.has(name)) misplaced.push(name);
    }
    this.#addPlaced(request, whole, values, texts);
    for (const name of inPath) {
      delete values[name];
      texts.set(name, { values: [request.params[name]!] });
    }

    const input = { ...values, ...convertFields(shapes, shapes.root, texts, values) };
    if (inPath.some((name) => !Object.hasOwn(input, name)))
      throw malformed('a parameter of the path is empty');
    this.#expectInPlace(misplaced, input);
    return input;
  }

  #addPlaced({ header }: Incoming, body: Body, values: Fields, texts: TextFields): void {
    const { shapes, places } = this.#layout;
    for (const [field, place] of places.placed) {
      const own = shapes.ofField(shapes.root, field);
      if (place.in === 'body') {
        const json = jsonOf(body, header('content-type'));
        if (json !== undefined) values[field] = json;
      } else if (place.in === 'raw body') {
        values[field] = rawOf(
          body,
          header,
          own.some((shape) => isFile(shape) || OBSTACLE in shape),
        );
      } else if ('name' in place) {
        const isHeader = place.in === 'header';
        const text = isHeader
          ? header(place.name.toLowerCase())
          : cookieIn(header('cookie'), place.name);
        // A header that is repeated arrives as one, with commas.
        const isList = isHeader && takes(own, 'array') && !takes(own, 'string');
        if (text !== undefined) texts.set(field, { values: isList ? text.split(/ *, */) : [text] });
      }
    }
  }

  /** For a route that takes no body. One is read only if it could hold a field that the input now lacks. */
  #unlessInBody(request: Incoming, given: unknown): MaybePromise<unknown> {
    const { names, takesAnyName } = this.#layout.shapes;
    // Without a body, the input is an object.
    const input = given as Fields;
    if (!takesAnyName && [...names].every((name) => Object.hasOwn(input, name))) return input;
    // `{}` is the longest body that holds nothing.
    if (Number(request.header('content-length')) <= 2) return input;

    const refuse = (exception?: unknown): never => {
      if (exception && !(exception instanceof BadRequest)) throw exception;
      throw takesNoBody();
    };
    const check = (sent: string[]): Fields => {
      if (takesAnyName && !sent.every((name) => Object.hasOwn(input, name))) refuse();
      this.#expectInPlace(
        sent.filter((name) => names.has(name)),
        input,
      );
      return input;
    };
    return attempt(() => this.#namesInBody(request), check, refuse);
  }

  #namesInBody(request: Incoming): MaybePromise<string[]> {
    const { header } = request;
    return after(this.#bodyOf(request), (body) => {
      if (isForm(header('content-type')))
        return formOf(body, header).then((form) => [
          ...groupByField(form, this.#layout.shapes).keys(),
        ]);
      const json = jsonOf(body, header('content-type')) ?? {};
      if (isRecord(json)) return Object.keys(json);
      throw notAnObject();
    });
  }

  /** The names are the schema's own, so they may be quoted. */
  #expectInPlace(names: string[], input: Fields): void {
    const name = names.find((one) => !Object.hasOwn(input, one));
    if (name !== undefined)
      throw malformed(`the field ${name} belongs ${this.#layout.places.describe(name)}`);
  }
}
