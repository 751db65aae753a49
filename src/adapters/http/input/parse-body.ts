// Reads a body as JSON, as a form or as it is.

import { entriesOf } from '../../shared/text-fields.js';
import { BadRequest, malformed, notJson, unsupported } from '../fixed-problems.js';
import { bytesOf, type Body, type HeaderOf } from './body.js';

const JSON_TYPE = /^\s*application\/([\w.!#$&^+-]+\+)?json\s*(;|$)/i;
const URL_ENCODED = /^\s*application\/x-www-form-urlencoded\s*(;|$)/i;
const MULTIPART = /^\s*multipart\/form-data\s*(;|$)/i;

/** The platform's parser blocks the process, and takes half a second for a megabyte of fields. */
const MAX_FORM_FIELDS = 1000;

/** Gives `undefined` for an empty body. */
export function jsonOf(body: Body, contentType = ''): unknown {
  const content = 'bytes' in body ? body.bytes : 'text' in body ? body.text : undefined;
  if (content?.length === 0) return undefined;
  // A framework may have parsed another kind of body, such as a form, which any site can make a browser send.
  if (!JSON_TYPE.test(contentType)) throw unsupported();
  if ('parsed' in body) return body.parsed;
  const decoder = contentType === 'application/json' ? utf8 : decoderFor(contentType);
  try {
    return JSON.parse(typeof content === 'string' ? content : decoder.decode(content));
  } catch {
    throw notJson();
  }
}

export function isForm(contentType = ''): boolean {
  return URL_ENCODED.test(contentType) || MULTIPART.test(contentType);
}

type Entries = [name: string, value: string | Blob][];

export async function formOf(body: Body, header: HeaderOf): Promise<Entries> {
  const entries = await entriesIn(body, header);
  // JSON is also a valid form, of one field. `curl -d` labels it so.
  if (entries.some(([name]) => /^\s*[[{]/.test(name))) throw unsupported();
  return entries;
}

async function entriesIn(body: Body, header: HeaderOf): Promise<Entries> {
  const type = header('content-type') ?? '';
  if ('parsed' in body && URL_ENCODED.test(type))
    return entriesOf(Object(body.parsed) as object).map(([name, value]) => [name, String(value)]);
  const { buffer, byteOffset, length } = bytesOf(body, header);
  const bytes = Buffer.from(buffer, byteOffset, length);
  if (length === 0) return [];
  expectFewFields(bytes, type);
  const reading = new Response(bytes, { headers: { 'content-type': type } }).formData();
  const form = await reading.catch(() => Promise.reject(malformed('the form is malformed')));
  // The platform puts this character for bytes that are no UTF-8.
  const hasReplaced = [...form.values()].some(
    (text) => typeof text === 'string' && text.includes('\uFFFD'),
  );
  if (hasReplaced && !['\uFFFD', '%EF%BF%BD', '%ef%bf%bd'].some((sent) => bytes.includes(sent)))
    throw malformed('the text of the form is not UTF-8');
  return Array.from(form, ([name, value]) => [
    name,
    typeof value === 'string' ? value : fileOf(value),
  ]);
}

function expectFewFields(bytes: Buffer, type: string): void {
  const isMultipart = MULTIPART.test(type);
  const separator = isMultipart ? `--${/;\s*boundary="?([^";\s\\]*)/i.exec(type)?.[1] ?? ''}` : '&';
  // A multipart form has one separator more than fields, and the other kind one fewer.
  let fields = isMultipart ? -1 : 1;
  for (let at = -1; (at = bytes.indexOf(separator, at + 1)) >= 0;) {
    if (++fields <= MAX_FORM_FIELDS) continue;
    throw new BadRequest('tooLarge', `the form has more than ${MAX_FORM_FIELDS} fields`);
  }
}

/** A file input that was left empty is as any other field that was. A file's name never has a folder. */
function fileOf(file: File): File | '' {
  if (!file.name && file.size === 0) return '';
  const name = file.name
    .split(/[/\\]/)
    .at(-1)!
    .replace(/^\.\.?$/, '');
  return name === file.name ? file : new File([file], name, { type: file.type });
}

/** A signature is made of the exact bytes, so a byte-order mark stays. */
export function rawOf(body: Body, header: HeaderOf, asFile: boolean): File | string {
  const [bytes, type = ''] = [bytesOf(body, header), header('content-type')];
  if (asFile) return new File([bytes], '', { type });
  const decoder = decoderFor(type, true);
  try {
    return decoder.decode(bytes);
  } catch {
    throw malformed('the body is not text in its charset');
  }
}

type Decoder = InstanceType<typeof TextDecoder>;

const utf8 = new TextDecoder('utf-8', { fatal: true });

function decoderFor(contentType: string, keepsMark = false): Decoder {
  const charset = /;\s*charset="?([^";\s]*)/i.exec(contentType)?.[1] ?? 'utf-8';
  if (charset === 'utf-8' && !keepsMark) return utf8;
  try {
    return new TextDecoder(charset, { fatal: true, ignoreBOM: keepsMark });
  } catch {
    throw new BadRequest('unsupported', 'the charset of the body is unknown');
  }
}
