// The controller for patrons.

import { MultipleErrors } from 'cupric';
import { KeyReused } from 'cupric/databases';
import { Router } from 'express';
import type { Library } from '../library.js';
import { Loan, Reservation } from '../records.js';
import { base, send } from './responses.js';

const one = base
  .match('success', { value: Loan }, send(201))
  .match('success', { value: Reservation }, send(202))
  .match('failure', { error: KeyReused }, send());

const several = base
  .match('success', send(201))
  .match('failure', { error: MultipleErrors }, send());

export function loans(library: Library) {
  return Router()
    .post('/loans', async (req, res) => {
      one.withContext(res).call(await library.loanTitle().call(req.body));
    })
    .post('/loans/batch', async (req, res) => {
      several.withContext(res).call(await library.loanTitles().call(req.body));
    });
}
