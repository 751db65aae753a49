// The routes, and the status of each error. This does not compile while an error has none.

import { MultipleErrors } from 'cupric';
import { KeyReused } from 'cupric/databases';
import { Responder } from 'cupric/http';
import { AlreadyExists, Forbidden, HasFines, Inactive, NotFound } from '../errors.js';
import type { Library } from '../library.js';
import { Identify } from './identify.js';

const responder = new Responder()
  .on(NotFound, 404)
  .on(Inactive, 403)
  .on(Forbidden, 403)
  .on(AlreadyExists, 409)
  .on(MultipleErrors, 409)
  .on(KeyReused, 422)
  .on(HasFines, 402, {
    type: 'https://example.org/fines',
    title: 'Fines are due',
    expose: ['cents'],
  });

export function createApi(library: Library) {
  return responder.routes(
    {
      'POST /loans': {
        command: library.loanTitle(),
        status: 201,
        from: { requestKey: 'header Idempotency-Key' },
      },
      'POST /loans/batch': { command: library.loanTitles(), status: 201 },
      'GET /loans.csv': { command: library.exportLoans(), produces: 'text/csv' },
      'POST /books/:bookId/return': library.returnBook(),
      'PUT /titles/:titleId/cover': {
        command: library.setCover(),
        accepts: 'form',
        bodyLimit: 2_000_000,
      },
      'POST /overdue-notices': library.sendOverdueNotices(),
    },
    { context: new Identify(), openApi: { security: [{}, { librarian: [] }] } },
  );
}

export type Api = ReturnType<typeof createApi>;
