import { z } from 'zod';
import {
  Command,
  failure,
  Halted,
  InvalidParameters,
  MapCommand,
  Matcher,
  observe,
  Operation,
  pipeline,
  Result,
  steps,
  success,
} from 'cupric';
import { Declined, declined, deferred, explode, idle, journal, twice } from './support.js';

const double = pipeline<number>('double').pipe('twice', (n) => n * 2);

describe('steps', () => {
  it('succeeds with its input when it has no step', async () => {
    await expect(pipeline('empty').call(7)).resolves.toEqual(success(7));
  });

  it('takes functions, commands, operations and any object with a call', async () => {
    const sum = pipeline<number>('sum')
      .pipe('value', (n) => n + 1)
      .pipe('result', async (n) => success(n + 10))
      .pipe(
        'command',
        Command.from((n: number) => n + 100),
      )
      .pipe(
        'operation',
        Operation.from(async (n: number) => n + 1000),
      )
      .pipe('object', {
        call: (n: number) => ({ isOk: () => true, isErr: () => false, value: -n }),
      });
    expect(await sum.call(0)).toEqual(success(-1111));
  });

  it('gives a command the value alone', async () => {
    const listed = pipeline('list').pipe(
      'args',
      Command.from((...args: unknown[]) => args),
    );
    expect(await listed.call(1)).toEqual(success([1]));
  });

  it('stops at a failure, and returns it whole', async () => {
    const { events, note } = journal();
    const partial = new Result({ value: 'half', error: new Declined() });
    const stopped = pipeline('stop')
      .tap('fail', () => partial)
      .pipe('never', note('ran'));
    expect(await stopped.call()).toEqual(partial);
    expect(events).toEqual([]);
  });

  it('passes on a value that is itself a result', async () => {
    const boxed = pipeline('box')
      .pipe('box', () => success(declined))
      .tap('look', () => {});
    expect(await boxed.call()).toEqual(success(declined));
    expect((await boxed.run()).result).toEqual(success(declined));
  });

  it('passes the value past a step whose condition does not hold', async () => {
    const price = pipeline<number>('price')
      .pipe('bulk', (n) => n - 10, { if: async (n) => n > 100 })
      .pipe('read', (n, run) => [n, { ...run.results }]);
    expect(await price.call(200)).toEqual(success([190, { bulk: 190 }]));
    expect(await price.call(50)).toEqual(success([50, {}]));
  });

  it('gives a promise also when it ends or throws at once', async () => {
    const calls = [
      double.call(1),
      double.pipe('fail', () => declined).call(1),
      double.pipe('throw', explode).call(1),
      pipeline('schema', { inputSchema: z.string() }).call(1),
      pipeline('state', { state: explode }).call(),
      double.wrap(() => 0).call(1),
      double.withSignal(AbortSignal.abort()).call(1),
      double.run(1, { stat: 1 }),
    ];
    expect(calls.map((call) => call instanceof Promise)).not.toContain(false);
    expect((await Promise.allSettled(calls)).map(({ status }) => status[0]).join('')).toBe(
      'ffrfrfrr',
    );
  });

  it('runs and undoes two thousand steps', async () => {
    let long = pipeline<number>('long');
    let undone = 0;
    for (let n = 0; n < 2000; n++)
      long = long.pipe(`add ${n}`, (sum) => sum + 1, { undo: () => undone++ });
    expect(await long.pipe('fail', (sum) => failure(sum)).call(0)).toEqual(failure(2000));
    expect(undone).toBe(2000);
  });
});

describe('the run', () => {
  const inputOf = pipeline('input').pipe('read', (_, run) => run.input);

  it('keeps a frozen copy of a plain input, which a step cannot change', async () => {
    const order = { id: 1, lines: [] };
    const result = await pipeline<typeof order>('input')
      .tap('change', (given) => void (given.id = 2))
      .pipe('read', (_, run) => run.input)
      .call(order);
    expect(result.value).toEqual({ id: 1, lines: [] });
    expect(Object.isFrozen(result.value)).toBe(true);
    expect([order, order.lines].map(Object.isFrozen)).toEqual([false, false]);
  });

  it.each([[[1]], [new Date(0)], [new Declined()], [null]])(
    'leaves the input %p as it is',
    async (input) => {
      expect((await inputOf.call(input)).value).toBe(input);
    },
  );

  it('takes any name for a result', async () => {
    const odd = pipeline('odd')
      .pipe('__proto__', () => 1)
      .pipe('toString', () => 2, { if: () => false })
      .pipe('read', (_, { results }) => [results.__proto__, results.toString]);
    expect(await odd.call()).toEqual(success([1, undefined]));
  });

  it('uses a given state instead of a fresh one', async () => {
    const state = jest.fn(() => ['fresh']);
    const given = ['given'];
    await pipeline('state', { state })
      .tap('add', (_, run) => run.state.push('seen'))
      .run(0, { state: given });
    expect(given).toEqual(['given', 'seen']);
    expect(state).not.toHaveBeenCalled();
  });

  it('has skip and halt that can be destructured', async () => {
    const result = await pipeline('parts')
      .tap('first', (_, { skip }) => skip('second'))
      .tap('second', explode)
      .pipe('third', (_, { halt }) => halt({ code: 3 }))
      .call();
    expect(result).toEqual(failure(new Halted({ step: 'third', reason: { code: 3 } })));
  });

  it('shares nothing between concurrent calls', async () => {
    const gates = [deferred(), deferred(), deferred()];
    const racing = pipeline<number, number[]>('race', { state: () => [] })
      .tap('enter', (n, run) => {
        run.state.push(n);
        if (n === 0) run.skip('extra');
        return n * 10;
      })
      .tap('wait', (n) => gates[n].promise)
      .tap('extra', (n) => (n === 1 ? declined : 'extra'))
      .pipe('read', (_, run) => [
        run.input,
        run.state,
        run.results.enter,
        run.results.extra,
        run.failedStep,
      ]);
    const calls = [0, 1, 2].map((n) => racing.call(n));
    for (const n of [1, 2, 0]) {
      gates[n].resolve();
      await idle();
    }
    expect(await Promise.all(calls)).toEqual([
      success([0, [0], 0, undefined, undefined]),
      declined,
      success([2, [2], 20, 'extra', undefined]),
    ]);
  });
});

describe('as a command', () => {
  it('is never changed by being extended', async () => {
    const base = pipeline<number>('base').pipe('check', (n) => n || declined);
    const chart = base.toMermaid();
    base.pipe('next', explode);
    base.tap('next', explode);
    base.group('next', (group) => group.pipe('inner', explode));
    base.onFailure('next', explode);
    base.recover(explode);
    base.hooks({ beforeAll: explode });
    expect([await base.call(1), await base.call(0)]).toEqual([success(1), declined]);
    expect(base.toMermaid()).toBe(chart);
  });

  it('can be wrapped, curried, mapped, stepped on and matched', async () => {
    expect(double).toBeInstanceOf(Command);
    expect([double.commandName, double.arity]).toEqual(['double', 1]);
    expect(await double.wrap((next, n) => next.call(n + 1)).call(1)).toEqual(success(4));
    expect(await double.curry(4).call()).toEqual(success(8));
    expect(await Promise.all([1, 2].map(double.toFunction()))).toEqual([success(2), success(4)]);
    expect(await new MapCommand(double).call([1, 2])).toEqual(success([2, 4]));
    expect(await steps(async (step) => (await step(() => double.call(2))) + 1)).toEqual(success(5));
    const matcher = new Matcher().match('failure', { error: Declined }, () => 402);
    expect(matcher.callPartial(await double.pipe('pay', () => declined).call(1))).toBe(402);
  });

  it('can call itself', async () => {
    const factorial = pipeline<number>('factorial')
      .pipe('rest', (n) => (n > 1 ? factorial.call(n - 1) : 1))
      .pipe('product', (rest, run) => rest * run.input);
    expect(await factorial.call(5)).toEqual(success(120));
  });

  it('refuses bad input before any hook, step or handler', async () => {
    const result = await pipeline('parse', { inputSchema: z.number() })
      .hooks({ beforeAll: explode })
      .pipe('step', explode)
      .onFailure('handler', explode)
      .recover(explode)
      .call('one');
    expect(result.error).toBeInstanceOf(InvalidParameters);
  });

  it('takes an asynchronous schema', async () => {
    const inputSchema = z.string().transform(async (text) => text.length);
    expect(await pipeline('parse', { inputSchema }).pipe('double', double).call('abc')).toEqual(
      success(6),
    );
  });

  it.each(['call', 'run'] as const)(
    'is one call of named steps to an observer of %s',
    async (method) => {
      const seen: unknown[] = [];
      const watched = pipeline<number>('watched')
        .pipe('nested', double)
        .tap('left out', explode, { if: () => false })
        .group('pay', (pay) => pay.pipe('charge', () => declined), { wrap: twice })
        .onFailure('alert', () => {});
      const stop = observe({
        aroundCall: ({ name, command, args }) => seen.push([name, command === watched, args]),
        aroundStep: async ({ name }, proceed) => seen.push(`${name}: ${(await proceed()).status}`),
      });
      await watched[method](1).finally(stop);
      expect(seen).toEqual([
        ['watched', true, [1]],
        ['double', false, [1]],
        'twice: success',
        'nested: success',
        'charge: failure',
        'charge: failure',
        'pay: failure',
        'alert: success',
      ]);
    },
  );
});
