// A module that imports the linted file, and so may not have run when that does.

import { Command, CommandError, failure } from 'cupric';
import { Declined } from './errors.js';
import './subject.js';

export class Looped extends CommandError.define('looped', 'it went round') {}

export class Loop extends Command.define({ errors: [Declined] }) {
  process() {
    return failure(new Declined());
  }
}
