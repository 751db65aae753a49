import { Command, CommandError } from 'cupric';

export class LibraryError extends CommandError.family('library') {}
export class NotFound extends LibraryError.define(
  'library.not_found',
  (data: { id: number }) => `${data.id} was not found`,
) {}
export class Gone extends LibraryError.define(
  'library.gone',
  (data: { id: number }) => `${data.id} is gone`,
) {}
export class Denied extends CommandError.define('denied', 'access is denied') {}

export interface Patron {
  id: number;
  name: string;
}

export class FindPatron extends Command {
  async process(id: number) {
    if (id < 0) return this.failure(new NotFound({ id }));
    return { id, name: 'a reader' } as Patron;
  }
}

export class Halve extends Command {
  process(n: number) {
    return n % 2 ? this.failure(new Gone({ id: n })) : n / 2;
  }
}

export const findPatron = new FindPatron();
export const halve = new Halve();
