import { expectTypeOf } from 'expect-type';
import {
  applyMiddleware,
  Command,
  IdentityCommand,
  MapCommand,
  Middleware,
  Retry,
  steps,
  type AnyCommand,
  type ArgumentsOf,
  type CommandLike,
  type ErrorOf,
  type MultipleErrors,
  type Next,
  type Result,
} from 'cupric';
import { Denied, findPatron, Gone, halve, NotFound, type Patron } from './support.js';

interface Order {
  total: number;
}
declare const patron: Patron;
declare const order: Order;
const place = Command.from((by: Patron, order: Order) => `${by.name}: ${order.total}`);
const retry = new Retry({ attempts: 2, when: () => true });

// Middleware that supplies an argument
class CurrentPatron extends Middleware {
  process(next: Next<[Patron, Order]>, order: Order) {
    return order.total ? next.call(patron, order) : this.failure(new Denied());
  }
}
const supplied = place.wrap(new CurrentPatron());
expectTypeOf(supplied.call).toEqualTypeOf<(order: Order) => Result<string, Denied>>();
expectTypeOf(supplied.wrap(retry).call(order)).toEqualTypeOf<Promise<Result<string, Denied>>>();
expectTypeOf(new CurrentPatron().call(place, order)).toEqualTypeOf<Result<string, Denied>>();
const supply = (next: Next<[Patron, Order]>, order: Order) => next.call(patron, order);
expectTypeOf(place.wrap(supply).call).toEqualTypeOf<(order: Order) => Result<string, never>>();
expectTypeOf(applyMiddleware(place, [retry, new CurrentPatron(), retry]).call).toEqualTypeOf<
  (order: Order) => Promise<Result<string, Denied>>
>();
expectTypeOf(
  applyMiddleware(place, [(next: Next, ...args: unknown[]) => next.call(...args), supply]).call,
).parameters.toEqualTypeOf<[order: Order]>();
// @ts-expect-error the middleware would take the patron for the order
supplied.call(patron, order);
// @ts-expect-error the command takes other arguments than the middleware passes
halve.wrap(new CurrentPatron());
// @ts-expect-error the same in a list
applyMiddleware(halve, [new CurrentPatron()]);
// @ts-expect-error a list that may be empty supplies nothing
applyMiddleware(place, [] as CurrentPatron[]);
// @ts-expect-error it is no middleware
place.wrap({});
// @ts-expect-error nor is a class
place.wrap(CurrentPatron);

// Where the middleware can take the command's own arguments, both lists compile.
class FirstId extends Middleware {
  process(next: Next<[number]>) {
    return next.call(1);
  }
}
const first = findPatron.wrap(new FirstId());
first.call();
first.call(2);
first.wrap(retry).call();
first.curry(2).call();
first.wrap(new FirstId()).call(2);
first.wrap((next, ...args) => next.call(...args)).call(2);
applyMiddleware(findPatron, [retry, new FirstId()]).call();
applyMiddleware(findPatron, [retry, new FirstId()]).call(2);
findPatron.wrap((next: Next<[number]>) => next.call(1)).call();
// @ts-expect-error both lists are checked
first.call('2');

class Positive extends Middleware {
  process(next: Next, id: number) {
    return next.call(Math.abs(id));
  }
}
first.wrap(new Positive()).call(2);

// Typed layers around a command that takes anything
class Trim extends Middleware {
  process(next: Next, text: string) {
    return next.call(text.trim());
  }
}
class Shout extends Middleware {
  process(next: Next<[string]>, text: string) {
    return next.call(text.toUpperCase());
  }
}
const stack = applyMiddleware(new IdentityCommand(), [new Trim(), new Shout()]);
expectTypeOf(stack.call).parameters.toEqualTypeOf<[text: string]>();
const layers = [new Trim(), new Shout()];
expectTypeOf(applyMiddleware(new IdentityCommand(), layers).call).parameters.toEqualTypeOf<
  [text: string]
>();
expectTypeOf(new IdentityCommand().wrap(new Trim()).call).parameters.toEqualTypeOf<
  [text: string]
>();
applyMiddleware(new IdentityCommand(), [(next: Next, text: string) => next.call(text)]).call('a');
// @ts-expect-error the layers disagree
applyMiddleware(new IdentityCommand(), [new Trim(), new Positive()]);
const mixed = [new Trim(), new Positive()];
// @ts-expect-error also in a list of unknown length
applyMiddleware(new IdentityCommand(), mixed).call('a');

// A helper that calls any command
function callIt<Args extends unknown[], Value, Error>(
  command: CommandLike<Args, Value, Error>,
  ...args: Args
) {
  return command.call(...args);
}
expectTypeOf(await callIt(findPatron, 1)).toEqualTypeOf<Result<Patron, NotFound>>();
// @ts-expect-error its arguments are checked
callIt(findPatron, '1');
export const unsound = <C extends AnyCommand>(command: C, ...args: ArgumentsOf<C>) =>
  // @ts-expect-error AnyCommand says nothing of the arguments
  command.call(...args);

// The values of a failed MapCommand
const map = new MapCommand(findPatron, { failFast: true });
const mapped = await map.call([1]);
if (mapped.isFailure()) expectTypeOf(mapped.value).toEqualTypeOf<(Patron | undefined)[]>();
else expectTypeOf(mapped.value).toEqualTypeOf<Patron[]>();
expectTypeOf<ErrorOf<typeof map>>().toEqualTypeOf<MultipleErrors<NotFound>>();
export const mapLike: CommandLike<[number[]], Patron[], MultipleErrors<NotFound>> = map;

// Undeclared errors
export class Strict<E> extends Command<E | Gone> {
  process(error: E, text?: string) {
    if (!text) this.fail(new Gone({ id: 1 }));
    expectTypeOf(text).toEqualTypeOf<string>();
    return this.fail(error);
  }
}
export class Overriding extends Command<Gone> {
  process() {
    const step = this.step.bind(this);
    step(() => halve.call(2), { name: 'halve' });
    // @ts-expect-error a bound step is checked too
    step(() => findPatron.call(1));
    // @ts-expect-error an absent mapError translates nothing
    this.step(() => findPatron.call(1), { mapError: undefined });
    // @ts-expect-error a misspelt option
    this.step(() => halve.call(1), { name: 'halve', undoo: () => {} });
  }
  override fail(error: Gone): never {
    return super.fail(error);
  }
}
// @ts-expect-error NotFound is not declared
steps<Gone>()((step) => step(() => findPatron.call(1), { undo: (found) => found.id }));

// Retry
new Retry({
  attempts: 2,
  when: (error, attempt) => error instanceof Gone && attempt < 2,
  delayMs: async (_, attempt) => attempt * 10,
  onRetry: (error) => expectTypeOf(error).toBeUnknown(),
});
// @ts-expect-error every retry needs a delay
new Retry({ attempts: 2, when: () => true, delayMs: () => undefined });
