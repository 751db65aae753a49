import {
  Command,
  currentCall,
  layerTraits,
  Middleware,
  pipeline,
  steps,
  success,
  type ErrorOf,
  type Next,
  type NextValue,
  type Result,
  type ValueOf,
} from 'cupric';
import { Idempotent, readyTransaction, type Driver } from 'cupric/databases';
import { expectTypeOf } from 'expect-type';
import { findPatron, type Patron } from './support.js';

// A fork and watchArguments take a next that has the command's own types.
findPatron.wrap((next, id) => {
  const call = currentCall();
  call.watchArguments(next, [id]);
  const fork = call.fork({ signal: call.signal });
  // @ts-expect-error the command takes a number
  void fork.call(next, 'one');
  const result = fork.call(next, id);
  expectTypeOf(result).toEqualTypeOf<Promise<Result<Patron, ErrorOf<typeof findPatron>>>>();
  return result;
});

// A cache keeps the type of the value, also in a defined command.
class Cache extends Middleware {
  [layerTraits] = { storesValues: true };

  async process(next: Next, ...args: unknown[]) {
    return args.length > 0 ? success<NextValue>(JSON.parse('1')) : next.call(...args);
  }
}
export const cached = findPatron.wrap(new Cache());
expectTypeOf<ValueOf<typeof cached>>().toEqualTypeOf<Patron>();
export class Count extends Command.define({}) {
  middleware = [new Cache()];
  async process() {
    return 1;
  }
}

// A driver's handle is the client.
declare const driver: Driver<{ send(sql: string): void }>;
const transaction = readyTransaction(driver, { isolation: 'serializable' });
expectTypeOf(transaction.client).toEqualTypeOf<{ send(sql: string): void }>();
new Idempotent(transaction);

// The options of a step.
steps((step) => {
  const value = step(() => 1, {
    undoIfUnknown: (cause) => expectTypeOf(cause).toBeUnknown(),
    final: true,
  });
  expectTypeOf(value).toEqualTypeOf<number>();
  // @ts-expect-error final is a flag
  step(() => 1, { final: 'yes' });
});

pipeline<{ id: string }>('pay')
  .pipe('charge', () => 1, {
    undoIfUnknown: (_, run) => expectTypeOf(run.input.id).toEqualTypeOf<string>(),
  })
  .tap('send', (cents) => expectTypeOf(cents).toEqualTypeOf<number>(), { final: true })
  // @ts-expect-error a group is not final; its last step is
  .group('ship', (group) => group.tap('pack', () => {}), { final: true });
