// Reads a JSON body that the framework has not.

import { misuse } from '../../../support/misuse.js';
import { BadRequest, notJson, tooLarge, unsupported } from '../fixed-problems.js';

const MAX_BYTES = 1024 * 1024;

const JSON_TYPE = /^\s*application\/([\w.!#$&^+-]+\+)?json\s*(;|$)/i;

/** A framework may have parsed another kind of body, such as a form, which any site can make a browser send. */
export function expectJsonType(contentType: string | undefined): void {
  if (!JSON_TYPE.test(contentType ?? '')) throw unsupported();
}

export async function readJson(
  open: () => AsyncIterable<Uint8Array>,
  contentType: string | undefined,
  contentLength: string | undefined,
): Promise<unknown> {
  if (Number(contentLength) > MAX_BYTES) throw tooLarge();
  const read: Uint8Array[] = [];
  let length = 0;
  try {
    for await (const chunk of open()) {
      if ((length += chunk.length) > MAX_BYTES) break;
      // A client can send each byte as a chunk, which would take a hundred times its size.
      if (read.push(chunk) > 1024) read.push(Buffer.concat(read.splice(0)));
    }
  } catch {
    throw new BadRequest('malformed', 'the body was cut off');
  }
  if (length > MAX_BYTES) throw tooLarge();
  return parseJson(Buffer.concat(read), contentType);
}

export function parseJson(body: Uint8Array | string, contentType: string | undefined): unknown {
  if (body.length === 0) return {};
  expectJsonType(contentType);
  const decoder = contentType === 'application/json' ? utf8 : decoderFor(contentType);
  try {
    return JSON.parse(typeof body === 'string' ? body : decoder.decode(body));
  } catch {
    throw notJson();
  }
}

export function consumed(fix: string): Error {
  return misuse(
    `mount() expected a body that it can read, but other middleware has consumed it.\n${fix}`,
  );
}

type Decoder = InstanceType<typeof TextDecoder>;

const utf8 = new TextDecoder('utf-8', { fatal: true });

/** A decoder drops a byte-order mark. */
function decoderFor(contentType = ''): Decoder {
  const charset = /;\s*charset="?([^";\s]*)/i.exec(contentType)?.[1];
  try {
    return charset === undefined || charset === 'utf-8'
      ? utf8
      : new TextDecoder(charset, { fatal: true });
  } catch {
    throw unsupported();
  }
}
