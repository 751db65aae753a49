// The failure of `Idempotent`. Every store revives it without a listing.

import { CommandError } from '../../index.js';
import { brand } from '../../support/brand.js';

/** The key has a stored success, but of a call with other arguments. */
export class KeyReused extends CommandError.define(
  'cupric.key_reused',
  (data: { command: string }) => `the key was used for another call of ${data.command}`,
) {}

brand(KeyReused, 'KeyReused');
