import {
  applyMiddleware,
  Command,
  CommandError,
  failure,
  Matcher,
  Middleware,
  pipeline,
  success,
} from 'cupric';
import { z } from 'zod';
import { cases, nestedCases, stepsWith } from '../job.js';

const { add, check, addLater, checkLater } = stepsWith(success, failure);
const read = ({ value, error }) => value ?? error;

class Now extends Command {
  process(n) {
    const a = this.step(() => add(n));
    const b = this.step(() => add(a));
    const c = this.step(() => check(b));
    const d = this.step(() => add(c));
    return this.step(() => add(d));
  }
}

class Later extends Command {
  async process(n) {
    const a = await this.step(() => addLater(n));
    const b = await this.step(() => addLater(a));
    const c = await this.step(() => checkLater(b));
    const d = await this.step(() => addLater(c));
    return await this.step(() => addLater(d));
  }
}

const define = (third) =>
  new (class extends Command {
    async process(n) {
      const a = await this.step(() => addLater(n));
      const b = await this.step(() => addLater(a));
      const c = await this.step(() => third.call(b));
      const d = await this.step(() => addLater(c));
      return await this.step(() => addLater(d));
    }
  })();

class PassOn extends Middleware {
  async process(next, n) {
    return await next.call(n);
  }
}

const Count = z.object({ n: z.int() });

class Defined extends Command.define({ input: Count, output: Count }) {
  async process({ n }) {
    const a = await this.step(() => addLater(n));
    const b = await this.step(() => checkLater(a));
    return { n: await this.step(() => addLater(b)) };
  }
}

class Guarded extends Defined {
  middleware = [new PassOn(), new PassOn()];
}

const counting = (command) => ({
  call: () => command.call({ n: 0 }),
  read: ({ value }) => value.n,
  expected: 3,
});

const [now, later] = [new Now(), new Later()];
const stack = applyMiddleware(later, [new PassOn(), new PassOn(), new PassOn()]);
const piped = pipeline('job')
  .pipe('a', addLater)
  .pipe('b', addLater)
  .pipe('c', checkLater)
  .pipe('d', addLater)
  .pipe('e', addLater);

const wrapped = pipeline('job')
  .pipe('a', addLater)
  .pipe('b', addLater)
  .pipe('c', checkLater, { wrap: [new PassOn(), new PassOn()] })
  .pipe('d', addLater)
  .pipe('e', addLater);

function matching(count) {
  const kinds = Array.from({ length: count }, (_, n) => CommandError.define(`kind.${n}`, 'text'));
  const matcher = kinds.reduce(
    (m, error, n) => m.match('failure', { error }, () => n),
    new Matcher(),
  );
  const result = failure(new kinds[10]());
  return { call: () => matcher.call(result), read: (n) => n, expected: 10 };
}

export default {
  ...cases(
    (n) => now.call(n),
    (n) => later.call(n),
    read,
  ),
  ...nestedCases(
    define,
    { Command, addLater },
    { innermost: { call: checkLater }, start: (command, n) => command.call(n), read },
  ),
  middleware: { call: () => stack.call(0), read, expected: 5 },
  defined: counting(new Defined()),
  'defined, two layers': counting(new Guarded()),
  'wrapped step': { call: () => wrapped.call(0), read, expected: 5 },
  pipeline: { call: () => piped.call(0), read, expected: 5 },
  report: { call: () => piped.run(0), read: ({ result }) => read(result), expected: 5 },
  '20 clauses': matching(20),
  '200 clauses': matching(200),
};
