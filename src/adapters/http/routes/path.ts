// The path of a route, in the syntax that Express, Fastify and Hono share.

import { decodeIfPossible } from '../../../support/percent-encoding.js';

const PARAMETER = /^:[A-Za-z_]\w*$/;
const LITERAL = /^[\w.~@-]+$/;

export class Path {
  readonly parameters: readonly string[];
  /** The path without the names of its parameters. */
  readonly shape: string;
  readonly #pattern: RegExp;

  /** Gives nothing for a path that the frameworks would read in different ways. */
  static read(text: string): Path | undefined {
    const parts = text === '/' ? [] : text.split('/').slice(1);
    const isValid =
      text.startsWith('/') && parts.every((one) => PARAMETER.test(one) || LITERAL.test(one));
    const path = isValid ? new Path(text) : undefined;
    return new Set(path?.parameters).size === path?.parameters.length ? path : undefined;
  }

  private constructor(readonly text: string) {
    this.parameters = text.match(/(?<=:)\w+/g) ?? [];
    this.shape = text.replace(/:\w+/g, ':');
    const source = this.shape.replace(/\/$/, '').replaceAll('.', '\\.').replaceAll(':', '([^/]+)');
    this.#pattern = new RegExp(`^${source}/?$`, 'i');
  }

  /** The frameworks route. This serves only a request that they refuse before they have routed it. */
  fits(requested: string): boolean {
    return this.#pattern.test(requested);
  }

  /** The parameters of such a request. One that cannot be decoded stays as it is. */
  parametersIn(requested: string): Record<string, string> {
    const texts = this.#pattern.exec(requested)?.slice(1) ?? [];
    return Object.fromEntries(
      texts.map((text, index) => [this.parameters[index]!, decodeIfPossible(text)]),
    );
  }

  /** Sorts before that of a path which has a parameter where this one first has a word. */
  get precedence(): string {
    return this.shape.replace(/\/[^/:]+/g, '0').replaceAll('/:', '1');
  }
}
