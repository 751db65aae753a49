// Reads a command's contract at run time, for documents and for adapters.

import type { ErrorParent } from '../../result/command-error.js';
import { isCommand } from '../../scope/command-mark.js';
import { expected } from '../../support/misuse.js';
import { isRecord } from '../../support/objects.js';
import type { StandardSchema } from '../../support/standard-schema.js';
import { asCallable, nameOf, planOf, type Callable } from '../protocol.js';
import type { AnyCommand } from '../types.js';
import { contractOf } from './contract.js';

/** What is known of a command. A part that is not known is `undefined`. */
export interface CommandDescription {
  readonly name: string;
  readonly description: string | undefined;
  /** The schema of the first argument. */
  readonly input: StandardSchema | undefined;
  readonly output: StandardSchema | undefined;
  /** The listed classes, and the families, which have no `type`. `input` adds `InvalidParameters`, and `catchExceptions` `UncaughtException`. */
  readonly errors: readonly (ErrorParent & { readonly type?: string })[] | undefined;
}

/**
 * The contract of a command, or of its class.
 *
 *     describeCommand(RefundOrder).errors; // [NotFound, AlreadyRefunded]
 */
export function describeCommand(
  command: AnyCommand | (abstract new (...args: never) => AnyCommand),
): CommandDescription {
  const given: unknown = command;
  if (typeof given === 'function' && isCommand(given.prototype)) {
    // A getter for the name or the schema may need an instance, so a class tells only its contract.
    return { ...contractIn(asCallable(given.prototype)), name: given.name || 'Command' };
  }
  if (isRecord(given) && typeof given.call === 'function')
    return describeInstance(asCallable(given));
  throw expected(
    'describeCommand()',
    'a command or its class',
    given,
    'Pass RefundOrder, or an instance of it.',
  );
}

function describeInstance(command: Callable): CommandDescription {
  const name = nameOf(command);
  const plan = planOf(command);
  if (!plan) {
    const contract = contractIn(command);
    // A schema that is none is refused by the call.
    const inputSchema = isCommand(command)
      ? (command.inputSchema as StandardSchema | undefined)
      : undefined;
    return { ...contract, name, input: contract.input ?? inputSchema };
  }
  const inner = describeInstance(plan.inner);
  // A middleware may fail with errors of its own, and curried or defaulted arguments fit no schema.
  return {
    ...inner,
    name,
    ...(plan.layer && { errors: undefined }),
    ...(plan.adapt && { input: undefined }),
  };
}

function contractIn(command: Callable): Omit<CommandDescription, 'name'> {
  const contract = contractOf(command);
  const { input, output, errors } = contract ?? {};
  // A subclass keeps the contract, but may describe itself.
  const description = contract && (command.constructor as { description?: string }).description;
  return { description, input, output, errors };
}
