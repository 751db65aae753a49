// Reads the `middleware` of a defined command.

import { expected, misuse } from '../../support/misuse.js';
import { asCallable } from '../protocol.js';
import type { Contract } from './contract.js';

/** It also refuses the members that would look as if they changed the contract, and do not. */
export function readMiddleware(command: object, contract: Contract): readonly unknown[] {
  const { commandName, inputSchema } = asCallable(command);
  const statics = command.constructor as Partial<Contract>;
  const replaced = (['input', 'output', 'errors'] as const).find(
    (key) => statics[key] !== contract[key],
  );
  if (replaced || inputSchema !== undefined) {
    throw misuse(
      `${commandName}: expected the contract that Command.define() was given, but found its own ${replaced ? `static ${replaced}` : 'inputSchema'}.\n` +
        'A subclass keeps the contract. For another one, call Command.define() again.',
    );
  }
  // Either slip would leave the command unguarded.
  if ('middleware' in statics || 'middlewares' in command) {
    const slip = 'middlewares' in command ? 'middlewares' : 'static middleware';
    throw misuse(
      `${commandName}: expected a getter or a field named middleware, but found ${slip}.\n${FIX}`,
    );
  }
  if (!('middleware' in command)) return [];
  const { middleware } = command;
  if (Array.isArray(middleware)) return [...(middleware as unknown[])];
  throw expected(`${commandName}: middleware`, 'an array', middleware, FIX);
}

const FIX = 'Write get middleware() { return [outer, inner]; }.';
