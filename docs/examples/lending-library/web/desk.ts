// The controller for librarians.

import { MultipleErrors, TimedOut } from 'cupric';
import { Router, type Request } from 'express';
import type { Library } from '../library.js';
import type { Role } from '../records.js';
import { base, send } from './responses.js';

const desk = base
  .match('success', send())
  .match('failure', { error: MultipleErrors }, send())
  .match('failure', { error: TimedOut }, send());

/** Stands in for authentication: the client is simply believed. */
const roleOf = (req: Request): Role => (req.get('x-role') === 'librarian' ? 'librarian' : 'patron');

export function librarians(library: Library) {
  return Router()
    .post('/returns', async (req, res) => {
      desk.withContext(res).call(await library.returnBook(roleOf(req)).call(req.body));
    })
    .post('/overdue-notices', async (req, res) => {
      desk.withContext(res).call(await library.sendOverdueNotices(roleOf(req)).call());
    });
}
