import { Command, CommandError, failure, InvalidParameters, Middleware, type Next } from 'cupric';
import { Declined, NotFound, SoldOut } from './errors.js';

declare const input: {
  '~standard': {
    version: 1;
    vendor: string;
    validate(value: unknown): { value: number };
    types?: { input: number; output: number };
  };
};

export class Hold extends Command.define({ input, errors: [NotFound, SoldOut] }) {
  process(count: number) {
    return count > 9 ? failure(count > 99 ? new NotFound() : new SoldOut()) : count;
  }
}

export class Blame extends Command.define({ errors: [InvalidParameters, Declined] }) {
  process() {
    return failure(new Declined());
  }
}

export class Ping extends Command.define({ input }) {
  process() {}
}

export class Guard extends Middleware {
  process(next: Next, ...args: unknown[]) {
    return args.length > 0 ? next.call(...args) : failure(new Declined());
  }
}

export const Late = CommandError.define('late', 'it is too late');
export class Refused extends CommandError.define('declined', (data: { by: string }) => data.by) {}

export const hold = new Hold();
export const blame = new Blame();
export const ping = new Ping();
export const late = () => failure(new Late());
