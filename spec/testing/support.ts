// The specs that import this run in Vitest as well, so they use nothing of `jest`: see runners.spec.ts.

import { stripVTControlCharacters } from 'node:util';
import { Command, CommandError, Operation } from 'cupric';

export class LibraryError extends CommandError.family('library') {}
export class NotFound extends LibraryError.define(
  'library.not_found',
  (data: { id: number }) => `${data.id} was not found`,
) {}
export class Withdrawn extends NotFound {}
export class Closed extends LibraryError.define('library.closed', 'the library is closed') {}

export class FindPatron extends Command {
  async process(id: number) {
    return id > 0 ? { id } : this.failure(new NotFound({ id }));
  }
}

export class Halve extends Operation {
  process(n: number) {
    return n % 2 ? this.failure('odd') : n / 2;
  }
}

export class Crash extends Command {
  catchExceptions = true;

  process(exception: unknown = new RangeError('the shelf is full')) {
    throw exception;
  }
}

/** The message of an assertion that has to fail, without its colours. */
export function messageOf(assertion: () => unknown) {
  try {
    assertion();
  } catch (exception) {
    return stripVTControlCharacters((exception as Error).message);
  }
  throw new Error('The assertion passed.');
}

export const lines = (...text: string[]) => text.join('\n');

export function deferred<T = void>() {
  let resolve!: (value: T) => void;
  const promise = new Promise<T>((settle) => (resolve = settle));
  return { promise, resolve };
}
