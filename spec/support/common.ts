import { CommandError } from 'cupric';
import { check } from './shell.js';

export class LibraryError extends CommandError.family('library') {}
export class NotFound extends LibraryError.define(
  'library.not_found',
  (data: { id: number }) => `${data.id} was not found`,
) {}
export class Closed extends LibraryError.define('library.closed', 'the library is closed') {}

/** A promise that the test settles. */
export function deferred<T = void>() {
  let resolve!: (value: T) => void;
  let reject!: (exception: unknown) => void;
  const promise = new Promise<T>((...settlers) => ([resolve, reject] = settlers));
  return { promise, resolve, reject };
}

/** Lets every promise that can go on do so. */
export const flush = () => new Promise((resolve) => setImmediate(resolve));

/** Gives the value after every microtask that is queued now. */
export const later = <T>(value?: T) => flush().then(() => value as T);

export function raise(exception: unknown): never {
  throw exception;
}

/** What a function throws or rejects with. */
export async function thrownBy(fn: () => unknown) {
  try {
    await fn();
  } catch (exception) {
    return exception as Error & Record<string, unknown>;
  }
  throw new Error('nothing was thrown');
}

/** Matches a TypeError by its message. */
export const misuse = (message: RegExp) =>
  expect.objectContaining({ name: 'TypeError', message: expect.stringMatching(message) });

/** The quick run has no build. There tsx follows the paths of tsconfig.json to the source. */
const loader = 'WITHOUT_BUILD' in globalThis ? ['--import=tsx'] : [];

/** Runs a script on the package in a process of its own, for what only a process shows. */
export const inProcess = (script: string) =>
  check(process.execPath, [...loader, '--expose-gc', '--input-type=module', '--eval', script]);

/** An argument that is too large for version 1 of the fingerprint. Frozen samples depend on it. */
export const manyLines = () =>
  Array.from({ length: 2000 }, (_, id) => ({
    id,
    sku: `sku-${id}`,
    at: new Date(id),
    tags: new Set([id, 'a']),
    sizes: new Map([[1n, Object.assign([null], { 2: id / 2 })]]),
    bytes: new Uint8Array([id]),
    pdf: Buffer.from('%PDF'),
  }));
