// Recognises the values that are read bit by bit, which JSON would send as `{}` or as their buffers.

import { ignore } from '../../support/maybe-promise.js';
import { misuse } from '../../support/misuse.js';
import { isObject, tagOf } from '../../support/objects.js';
import { isBlob } from '../shared/text-fields.js';

export function isStreamed(value: unknown): value is object {
  return (
    isObject(value) &&
    (Symbol.asyncIterator in value || isBlob(value) || tagOf(value) === 'Response')
  );
}

/** Throws if the body, of which this is the JSON, is such a value or has one inside. */
export function expectNoStream(body: unknown, json: string): void {
  const refuse = (value: object): never => {
    release(value);
    throw misuse(
      `Responder expected a value that JSON can hold, but received a stream, a Blob or a Response, and answered 500.\n` +
        "Give the route a media type, as in produces: 'text/csv', and let the command's whole value be the stream or the Blob.",
    );
  };
  if (isObject(body) && !('toJSON' in body) && isStreamed(body)) refuse(body);
  // One that is inside leaves either of these, so most bodies are not read twice.
  if (!json.includes('{}') && !json.includes('"_readableState"')) return;
  JSON.stringify(body, (_, value: unknown) =>
    isStreamed(value) && ('pipe' in value || Object.keys(value).length === 0)
      ? refuse(value)
      : value,
  );
}

/** Closes a stream that will not be sent, and with it the file or the cursor behind it. */
export function release(value: unknown): void {
  const stream: unknown = tagOf(value) === 'Response' ? (value as Response).body : value;
  if (!isStreamed(stream)) return;
  const end = ['destroy', 'cancel', 'return']
    .map((name): unknown => Reflect.get(stream, name))
    .find(Boolean);
  if (typeof end === 'function')
    Promise.resolve()
      .then(() => end.call(stream) as unknown)
      .catch(ignore);
}
