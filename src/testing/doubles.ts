// Stubs, which stand in for a command, and spies, which watch one.

import { Command, type CommandOf } from '../command/command.js';
import { Middleware } from '../command/middleware.js';
import { PLAN } from '../command/protocol.js';
import type { AnyCommand, ArgumentsOf } from '../command/types.js';
import { observe } from '../observe/observe.js';
import type { AnyResult } from '../result/types.js';
import { isCommand, RUN } from '../scope/command-mark.js';
import { attempt, type MaybePromise } from '../support/maybe-promise.js';
import { expected, expectFunction, misuse } from '../support/misuse.js';
import { hide } from '../support/objects.js';
import { isClass } from './classes.js';
import type { CommandSpy, CommandStub, StubAnswer, Stubbable } from './types.js';

/** A real command that answers with this function, and records its `calls`. */
export function stubCommand<Args extends unknown[], Returned>(
  answer: (...args: Args) => Returned,
): CommandStub<CommandOf<Args, Returned>>;
/**
 * A real command that stands in for a `C`. It answers with this function, and records its `calls`.
 *
 *     const findPatron = stubCommand<FindPatron>(async (id) => failure(new NotFound({ id })));
 */
export function stubCommand<C extends Stubbable>(
  answer: (...args: ArgumentsOf<C>) => StubAnswer<C>,
): CommandStub<C>;
export function stubCommand(answer: (...args: never) => unknown): object {
  const fix = 'Write stubCommand<FindPatron>(() => value).';
  expectFunction('stubCommand()', answer, fix);
  if (isCommand(answer.prototype)) throw expected('stubCommand()', 'an answer', answer, fix);
  return hide(new Stub(), 'process', answer);
}

/**
 * Records the calls of every instance of a class, or of one command, and changes none of them.
 *
 *     const spy = spyOnCommand(SendReceipt);
 *     expect(spy.calls).toEqual([{ args: [7], result: expect.toBePassingResult() }]);
 */
export function spyOnCommand<C extends AnyCommand>(
  target: C | (abstract new (...args: never) => C),
): CommandSpy<C> {
  checkTarget(target);
  const calls: Call[] = [];
  const restore = observe({
    aroundCall({ command, args }, proceed) {
      const watched = isClass(target) ? command instanceof target : command === target;
      return watched ? record(calls, args, proceed) : undefined;
    },
  });
  // Only calls of a C are recorded.
  return { calls, restore } as never;
}

interface Call {
  args: unknown[];
  result: AnyResult | undefined;
  exception?: unknown;
}

class Stub extends Command {
  declare process: (...args: never) => unknown;
  readonly calls: Call[] = [];

  // An observer sees a wrapped command once. Here, each attempt of a Retry counts.
  override [RUN](args: unknown[]): MaybePromise<AnyResult> {
    return record(this.calls, args, () => super[RUN](args));
  }
}

hide(Stub, 'name', 'Stub');

function record(
  calls: Call[],
  args: readonly unknown[],
  work: () => MaybePromise<AnyResult>,
): MaybePromise<AnyResult> {
  const call: Call = { args: [...args], result: undefined };
  calls.push(call);
  return attempt(
    work,
    (result) => (call.result = result),
    (exception) => {
      call.exception = exception;
      throw exception;
    },
  );
}

/** A spy that can see nothing would let `expect(spy.calls).toEqual([])` pass for ever. */
function checkTarget(target: unknown): void {
  const command: unknown = isClass(target) ? target.prototype : target;
  if (!isCommand(command)) {
    const fix = 'Pass a class that extends Command, or an instance of one.';
    throw expected('spyOnCommand()', 'a command or its class', target, fix);
  }
  if (command instanceof Middleware || PLAN in command) {
    throw misuse(
      `spyOnCommand() expected the command that does the work, but received a wrapper: ${command.commandName}.\n` +
        'Spy on the command inside it, which sees the calls made through its wrappers.',
    );
  }
}
