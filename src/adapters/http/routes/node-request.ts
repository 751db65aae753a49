// A request of a Node server, as Express and Fastify have it.

import type { IncomingMessage, ServerResponse } from 'node:http';
import type { BodySource, HeaderOf } from '../input/body.js';
import type { Incoming } from '../input/incoming.js';

/** Each framework has the headers on its own object, where its middleware may have changed them. */
type Native = Pick<IncomingMessage, 'headers'> & { readonly method: string };

export class NodeRequest<Request extends Native> implements Incoming {
  constructor(
    readonly native: Request,
    readonly url: string,
    readonly params: Incoming['params'],
    private readonly response: ServerResponse,
    private readonly bodyOf: (native: Request) => BodySource | undefined,
  ) {}

  get method(): string {
    return this.native.method;
  }

  readonly header: HeaderOf = (name) => this.native.headers[name]?.toString();

  headers(): Headers {
    const headers = new Headers();
    for (const name in this.native.headers) {
      const value = this.native.headers[name];
      // HTTP/2 has pseudo-headers, such as `:path`.
      if (value !== undefined && !name.startsWith(':')) headers.set(name, value.toString());
    }
    return headers;
  }

  body(): BodySource | undefined {
    return this.bodyOf(this.native);
  }

  signal(): AbortSignal {
    const { response } = this;
    const controller = new AbortController();
    const abort = (): void => void (response.writableEnded || controller.abort());
    if (response.destroyed) abort();
    else response.once('close', abort);
    return controller.signal;
  }
}

/** Whether the headers say that a body follows. */
export function announcesBody({ headers }: Native): boolean {
  return headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0;
}
