import { Command, failure, observe, Operation, steps, success } from 'cupric';
import { flush, inProcess, later, misuse, raise, thrownBy } from '../support/common.js';

const stops = [];
const watch = (observer) => stops.push(observe(observer));
afterEach(() => {
  stops.splice(0).forEach((stop) => stop());
  jest.restoreAllMocks();
});

class Add extends Command {
  process({ a, b }, c = 0) {
    return this.step(() => a + b + c, { name: 'add' });
  }
}

describe('observe', () => {
  it('nests hooks round calls and steps, the earliest outermost, until it is stopped', () => {
    const log = [];
    const hook =
      (label) =>
      ({ name }, proceed) => (log.push(`${label} ${name}`), log.push(proceed().value));
    watch({ aroundCall: hook('first'), aroundStep: hook('step') });
    watch({ aroundCall: hook('second') });
    new Add().call({ a: 1, b: 2 });
    stops.splice(0).forEach((stop) => stop());
    new Add().call({ a: 1, b: 2 });
    expect(log).toEqual(['first Add', 'second Add', 'step add', 3, 3, 3]);
  });

  it('sees a derived command once, with the command inside and its full arguments', () => {
    const [seen, add] = [[], new Add()];
    watch({ aroundCall: (info, proceed) => seen.push({ ...info, result: proceed() }) });
    const derived = add
      .wrap((next, ...args) => (next.call(...args), next.call(...args)))
      .withDefaults({ a: 1 })
      .curry({ b: 2 })
      .withSignal(new AbortController().signal);
    Operation.from(derived).call(3);
    expect(seen).toEqual([
      { name: 'Add', command: add, args: [{ a: 1, b: 2 }, 3], result: success(6) },
    ]);
  });

  it("shows a step's own result, after mapError and catch", async () => {
    const seen = [];
    watch({ aroundStep: async ({ name }, proceed) => seen.push([name, await proceed()]) });
    await steps((step) => step(() => later(failure(1)), { mapError: String }));
    await steps((step) => step(() => raise(2), { name: 'throws', catch: String }));
    expect(seen).toEqual([
      [undefined, failure('1')],
      ['throws', failure('2')],
    ]);
  });

  it.each([
    ['never proceeds', () => failure('forged'), 0],
    ['proceeds twice', (_, proceed) => (proceed(), proceed()), 0],
    ['proceeds late', async (_, proceed) => (await later(), proceed()), 0],
    ['throws first', () => raise(new Error('broken')), 2],
    ['rejects afterwards', async (_, proceed) => (await proceed(), raise(new Error('broken'))), 2],
  ])('changes no outcome with a hook that %s', async (_, hook, warnings) => {
    const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const work = jest.fn(() => 1);
    watch({ aroundCall: hook, aroundStep: hook });
    const command = Command.from(function () {
      return this.step(work);
    });
    expect(command.call()).toBePassingResult({ value: 1 });
    await flush();
    expect(work).toHaveBeenCalledTimes(1);
    expect(warn).toHaveBeenCalledTimes(warnings);
  });

  it("passes on the call's own exception without a warning, even if a hook swallows it", async () => {
    const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    watch({ aroundCall: (_, proceed) => proceed() });
    watch({ aroundCall: (_, proceed) => thrownBy(proceed) });
    expect(await thrownBy(() => Command.from(() => raise('now')).call())).toBe('now');
    expect(await thrownBy(() => Command.from(async () => raise('later')).call())).toBe('later');
    expect(warn).not.toHaveBeenCalled();
  });

  it('leaves a rejection that only an observer handled for Node to report', async () => {
    const output = await inProcess(`
      import { Command, observe } from 'cupric';
      process.on('unhandledRejection', (reason) => console.log(reason));
      observe({ aroundCall: (_, proceed) => proceed().catch(() => {}) });
      Command.from(async () => { throw 'lost' }).call();
    `);
    expect(output).toBe('lost\n');
  });

  it('refuses unknown hooks, and hooks that are no functions', () => {
    expect(() => observe({ around() {} })).toThrow(misuse(/a known option/));
    expect(() => observe({ aroundCall: true })).toThrow(misuse(/aroundCall expected a function/));
  });
});
