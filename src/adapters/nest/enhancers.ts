// An interceptor that unwraps a result, and the filter that answers the failure which it throws.

import { hide } from '../../support/objects.js';
import type { Serving } from '../http/serving.js';
import type { ResponseTarget } from '../http/types.js';
import { write } from '../http/write.js';
import { expected } from '../shared/misuse.js';
import { CommandFailed } from './command-failed.js';
import { KEYS, metadata } from './metadata.js';

/** A response of Express, or a reply of Fastify. */
type Response = ResponseTarget & {
  status(code: number): unknown;
  header(name: string, value: string): unknown;
  send(body?: unknown): unknown;
};

interface Host {
  getType(): string;
  switchToHttp(): { getResponse(): Response };
}

interface Observer {
  next(value: unknown): void;
  error(exception: unknown): void;
  complete(): void;
}

interface Observable {
  subscribe(observer: Observer): unknown;
}

export class ResultInterceptor {
  constructor(
    private readonly where: string,
    private readonly serving: Serving,
    public status: number | undefined,
  ) {}

  intercept(context: Host, next: { handle(): Observable }): Observable {
    if (context.getType() !== 'http') {
      throw expected(this.where, 'an HTTP request', context.getType(), 'Use responder.toPlain.');
    }
    return map(next.handle(), (result) =>
      this.#unwrap(result, context.switchToHttp().getResponse()),
    );
  }

  #unwrap(returned: unknown, response: Response): unknown {
    const opened = this.serving.open(returned, response);
    if ('problem' in opened) throw new CommandFailed(opened.problem);
    const { value } = opened;
    if (value === undefined) response.status(this.status ?? 204);
    else if (value === null || typeof value !== 'object') sendAsJson(response, value);
    return value;
  }
}

export class FailureFilter {
  constructor() {
    metadata(FailureFilter).set(KEYS.caught, [CommandFailed]);
  }

  catch({ problem }: CommandFailed, host: Host): void {
    write(host.switchToHttp().getResponse(), problem);
  }
}

/**
 * Nest sends a value that is no object as HTML or as plain text, and `null` as nothing. Other interceptors
 * may still replace the value, so it becomes JSON only if it arrives at `send` as it was.
 */
function sendAsJson(response: Response, value: unknown): void {
  const send = response.send.bind(response);
  const text = JSON.stringify(value);
  hide(response, 'send', (body?: unknown) => {
    hide(response, 'send', send);
    // On Express, Nest has made a number or a boolean text, and has left `null` out.
    const isUnchanged = (body ?? null) === value || body === text;
    if (!isUnchanged) return send(body);
    response.header('content-type', 'application/json; charset=utf-8');
    return send(text);
  });
}

/** RxJS's `map`, made with the class of the source. */
function map(source: Observable, change: (value: unknown) => unknown): Observable {
  const Observable = source.constructor as new (
    start: (observer: Observer) => unknown,
  ) => Observable;
  return new Observable((observer) =>
    source.subscribe({
      next(value) {
        try {
          observer.next(change(value));
        } catch (exception) {
          observer.error(exception);
        }
      },
      error: (exception) => observer.error(exception),
      complete: () => observer.complete(),
    }),
  );
}
