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

const [now, later] = [new Now(), new Later()];
const stack = applyMiddleware(later, [new PassOn(), new PassOn(), new PassOn()]);
const piped = pipeline('job')
  .pipe('a', addLater)
  .pipe('b', addLater)
  .pipe('c', checkLater)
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
  pipeline: { call: () => piped.call(0), read, expected: 5 },
  report: { call: () => piped.run(0), read: ({ result }) => read(result), expected: 5 },
  '20 clauses': matching(20),
  '200 clauses': matching(200),
};
