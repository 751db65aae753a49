// Sends the value of a route that has `produces`: text, bytes, a `Blob`, a stream or an async iterable.

import { AsyncResource } from 'node:async_hooks';
import { ignore } from '../../../support/maybe-promise.js';
import { isObject, tagOf } from '../../../support/objects.js';
import { onAbort } from '../../../support/on-abort.js';
import { unlessAborted } from '../../../support/unless-aborted.js';
import { expected } from '../../shared/misuse.js';
import { isBlob } from '../../shared/text-fields.js';
import { release } from '../streams.js';
import type { Encoded } from '../types.js';

/** Ends an answer whose headers have gone out. It says nothing of its cause, since a framework may send its message. */
export class CutOff extends Error {
  constructor() {
    super('The answer was cut off.');
  }
}

export interface Sending {
  readonly where: string;
  readonly isHead: boolean;
  /** Is aborted when the client leaves. */
  readonly signal: AbortSignal;
  readonly report: (exception: unknown) => void;
}

interface Source {
  next(): Promise<{ done?: boolean | undefined; value?: unknown }>;
  stop(): void;
}

/** It waits for the first chunk, so that an early exception is still a 500. */
export async function contentOf(
  value: unknown,
  { where, isHead, signal, report }: Sending,
): Promise<Pick<Encoded, 'headers' | 'text' | 'stream'>> {
  if (typeof value === 'string') return { headers: {}, text: value };
  const blob = isBlob(value) ? value : isBytes(value) ? new Blob([value]) : undefined;
  const source = sourceOf(where, blob?.stream() ?? value);
  const stopListening = onAbort(signal, () => source.stop());
  let isStopped = false;
  const stop = (): void => {
    isStopped = true;
    stopListening();
    source.stop();
  };
  // A later chunk is asked for by the socket, which has none of the request's async context.
  const read = AsyncResource.bind(async (): Promise<Uint8Array | undefined> => {
    try {
      const { done, value: chunk } = await source.next();
      return done ? void stopListening() : bytesOf(where, chunk);
    } catch (exception) {
      if (!isStopped && !signal.aborted) report(exception);
      stop();
      throw new CutOff();
    }
  });

  const first = await unlessAborted(read(), signal);
  if (isHead) stop();
  const pass = (chunk: Uint8Array | undefined, to: ReadableStreamDefaultController): void =>
    chunk ? to.enqueue(chunk) : to.close();
  const stream = new ReadableStream<Uint8Array>(
    {
      start: (controller) => pass(isHead ? undefined : first, controller),
      pull: async (controller) => pass(await read(), controller),
      cancel: stop,
    },
    { highWaterMark: 0 },
  );
  return { headers: blob ? { 'content-length': String(blob.size) } : {}, text: undefined, stream };
}

/** Each kind is stopped in its own way, since `return()` of an iterator waits for the chunk that is being read. */
function sourceOf(where: string, value: unknown): Source {
  if (isObject(value) && 'getReader' in value) {
    const reader = (value as ReadableStream<unknown>).getReader();
    return { next: () => reader.read(), stop: () => void reader.cancel().catch(ignore) };
  }
  if (isObject(value) && Symbol.asyncIterator in value) {
    const iterator = (value as AsyncIterable<unknown>)[Symbol.asyncIterator]();
    const end = async (): Promise<unknown> => await iterator.return?.();
    return { next: () => iterator.next(), stop: () => (release(value), void end().catch(ignore)) };
  }
  release(value);
  const fix =
    'Give one of those, such as the body of a Response, or leave out produces to send JSON.';
  throw expected(where, 'text, bytes, a Blob, a stream or an async iterable', value, fix);
}

function isBytes(value: unknown): value is ArrayBuffer | NodeJS.ArrayBufferView {
  return ArrayBuffer.isView(value) || tagOf(value) === 'ArrayBuffer';
}

function bytesOf(where: string, chunk: unknown): Uint8Array {
  if (typeof chunk === 'string') return Buffer.from(chunk);
  if (ArrayBuffer.isView(chunk))
    return Buffer.from(chunk.buffer, chunk.byteOffset, chunk.byteLength);
  throw expected(where, 'chunks of text or bytes', chunk, 'Make a line of text of each row.');
}
