// `Command.define`: makes the base class of a command whose contract is enforced.

import type { AnyResult } from '../../result/types.js';
import { RUN } from '../../scope/command-mark.js';
import { promised } from '../../support/maybe-promise.js';
import { expected, misuse } from '../../support/misuse.js';
import { hide } from '../../support/objects.js';
import { asCallable, ASYNC } from '../protocol.js';
import { CONTRACT, readContract, type Contract } from './contract.js';
import { DefinedRunner, type Deriving } from './runner.js';

/** `Command` is passed in, since its file imports this one. */
export function define(
  Command: new () => object,
  deriving: Deriving,
  options: Partial<Contract>,
): unknown {
  const contract = readContract(options);
  const runners = new WeakMap<object, DefinedRunner>();

  class Defined extends Command {
    static readonly description = contract.description;
    static readonly input = contract.input;
    static readonly output = contract.output;
    static readonly errors = contract.errors;

    [RUN](args: unknown[]): Promise<AnyResult> {
      return promised(() => (runners.get(this) ?? prepare(this)).run(args));
    }
  }

  /** At the first call, when the constructor has set the fields that `middleware` reads. */
  function prepare(command: Defined): DefinedRunner {
    const layers = readMiddleware(command, contract);
    const runner = new DefinedRunner(asCallable(command), contract, layers, deriving);
    runners.set(command, runner);
    return runner;
  }

  hide(Defined.prototype, CONTRACT, contract);
  hide(Defined.prototype, ASYNC, true);
  return hide(Defined, 'name', 'Command');
}

/** It also refuses the members that would look as if they changed the contract, and do not. */
function readMiddleware(command: object, contract: Contract): readonly unknown[] {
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
