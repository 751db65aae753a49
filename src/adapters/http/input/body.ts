// Gets the body of a request, up to a limit, from wherever its framework has left it.

import type { Readable } from 'node:stream';
import { nodeZlib } from '../../../interop/node-modules.js';
import { after, type MaybePromise } from '../../../support/maybe-promise.js';
import { misuse } from '../../../support/misuse.js';
import { BadRequest, malformed, tooLarge } from '../fixed-problems.js';

export const MAX_BYTES = 1024 * 1024;

/** Gives a header of the request by its name in lower case. */
export type HeaderOf = (name: string) => string | undefined;

/** A body in the earliest form that is left. If middleware has read it, `fix` says how to keep its bytes. */
export type Body =
  | { readonly bytes: Uint8Array }
  | { readonly text: string; readonly fix: string }
  | { readonly parsed: unknown; readonly fix: string };

export type BodySource = (Body | { readonly stream: Readable }) & {
  /** Whether its `Content-Encoding` is still to be undone. */
  readonly isEncoded?: boolean;
  /** The framework's limit for a stream. */
  readonly limit?: number;
};

export const NO_BODY: Body = { bytes: new Uint8Array() };

/** `ownLimit` is the route's. Without one, what middleware has read has passed that middleware's limit. */
export function readBody(
  source: BodySource,
  header: HeaderOf,
  ownLimit: number | undefined,
): MaybePromise<Body> {
  if ('parsed' in source && ownLimit === undefined) return source;
  const limit = ownLimit ?? source.limit ?? MAX_BYTES;
  const stated = Number(header('content-length') ?? 0);
  const decoded = (bytes: Uint8Array): Body => ({
    bytes: source.isEncoded ? decompress(bytes, header('content-encoding'), limit) : bytes,
  });
  if ('stream' in source) {
    const { stream, isEncoded } = source;
    // A small body has mostly arrived by now. Only the request's own stream has the stated length.
    const hasArrived =
      isEncoded && stated > 0 && stated <= limit && stream.readableLength === stated;
    return after(
      hasArrived && !stream.readableEncoding ? takeAll(stream) : collect(stream, stated, limit),
      decoded,
    );
  }
  if (ownLimit !== undefined && Math.max(stated, sizeOf(source)) > ownLimit) throw tooLarge();
  return 'bytes' in source ? decoded(source.bytes) : source;
}

function sizeOf(body: Body): number {
  if ('bytes' in body) return body.bytes.length;
  return Buffer.byteLength('text' in body ? body.text : (JSON.stringify(body.parsed) ?? ''));
}

function takeAll(stream: Readable): Uint8Array {
  const bytes = stream.read(stream.readableLength) as Uint8Array;
  stream.resume();
  return bytes;
}

/** What a refusal leaves unread is discarded, so that the client still gets its answer. */
function collect(stream: Readable, stated: number, limit: number): Promise<Uint8Array> {
  return new Promise((resolve, reject) => {
    const chunks: Uint8Array[] = [];
    let [length, joined] = [0, 0];
    const refuse = (refusal: BadRequest): void => {
      stream.off('data', onData).resume();
      chunks.length = 0;
      reject(refusal);
    };
    const onData = (chunk: Uint8Array | string): void => {
      const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
      if ((length += bytes.length) > limit) return refuse(tooLarge());
      // A client can send each byte as a chunk, which would take a hundred times its size.
      if (chunks.push(bytes) > joined + 1024) chunks.push(Buffer.concat(chunks.splice(joined++)));
    };
    const onClose = (): void => {
      if (!stream.readableEnded) refuse(malformed('the body was cut off'));
    };
    stream.on('error', onClose).on('close', onClose).on('data', onData);
    stream.on('end', () => resolve(Buffer.concat(chunks.splice(0)))).resume();
    if (stated > limit) refuse(tooLarge());
    else if (stream.destroyed) onClose();
  });
}

export function decompress(bytes: Uint8Array, encoding = 'identity', limit: number): Uint8Array {
  if (bytes.length === 0 || /^(identity)?$/i.test(encoding)) return bytes;
  if (!/^(gzip|deflate|br)$/i.test(encoding)) {
    throw new BadRequest('unsupported', 'a body may be compressed with gzip, deflate or br');
  }
  const { brotliDecompressSync, unzipSync } = nodeZlib();
  try {
    return (/br/i.test(encoding) ? brotliDecompressSync : unzipSync)(bytes, {
      maxOutputLength: limit,
    });
  } catch (exception) {
    const { code } = exception as { code?: string };
    throw code === 'ERR_BUFFER_TOO_LARGE'
      ? tooLarge()
      : malformed('the body cannot be decompressed');
  }
}

/** Text serves only if decoding it has lost nothing. */
export function bytesOf(body: Body, header: HeaderOf): Uint8Array {
  if ('bytes' in body) return body.bytes;
  if ('parsed' in body) throw consumed(body.fix);
  const bytes = Buffer.from(body.text);
  const isWhole = bytes.length === Number(header('content-length') ?? bytes.length);
  if (isWhole && !body.text.includes('\uFFFD')) return bytes;
  throw consumed(body.fix);
}

export function consumed(fix: string): Error {
  return misuse(
    `mount() expected a body that it can read, but other middleware has consumed it.\n${fix}`,
  );
}
