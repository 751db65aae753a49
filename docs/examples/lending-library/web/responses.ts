// What every controller shares: how each of the library's errors is answered.

import { InvalidParameters, Matcher, MultipleErrors, type Result } from 'cupric';
import { KeyReused } from 'cupric/databases';
import { Responder } from 'cupric/http';
import type { Response } from 'express';
import { Forbidden, HasFines, Inactive, LibraryError, NotFound } from '../errors.js';

export const responder = new Responder()
  .on(LibraryError, 409)
  .on(MultipleErrors, 409)
  .on(KeyReused, 422)
  .on(NotFound, 404)
  .on(Inactive, 403)
  .on(Forbidden, 403)
  .on(HasFines, 402, {
    type: 'https://example.org/fines',
    title: 'Fines are due',
    expose: ['cents'],
  });

/** A handler that answers through the responder, which decides the status of a failure. */
export const send = (status?: number) => (result: Result, res: Response) =>
  void responder.send(res, result, { status });

/** A controller adds its own clauses, and does not compile while an error has none. */
export const base = new Matcher<Result, Response>()
  .match('failure', { error: LibraryError }, send())
  .match('failure', { error: InvalidParameters }, send());
