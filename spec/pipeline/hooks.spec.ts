import { Console } from 'node:console';
import { Writable } from 'node:stream';
import pino from 'pino';
import { logSteps, pipeline, success, UncaughtException } from 'cupric';
import { boom, declined, deferred, explode, idle, journal } from './support.js';

describe('hooks', () => {
  it('add up in order, reach later steps and groups, and pass over skipped steps', async () => {
    const { events, note } = journal();
    const set = (id: string) => ({
      beforeAll: note(`${id} all`),
      beforeEach: async (run) => void events.push(`${id} before ${run.step}`),
      async aroundEach(_, proceed) {
        events.push(`${id} (`);
        events.push(`${id} ) ${(await proceed()).value}`);
      },
      afterEach: (result, run) => events.push(`${id} after ${run.step} ${result.value}`),
      afterSuccess: (result, run) => events.push(`${id} success ${result.value} ${run.step}`),
    });
    await pipeline('hooks')
      .hooks(set('a'))
      .pipe('one', () => 1)
      .tap('no', explode, { if: () => false })
      .hooks(set('b'))
      .call();
    expect(events.splice(0).join(', ')).toBe(
      'a all, b all, a before one, b before one, a (, b (, b ) 1, a ) 1, ' +
        'a after one 1, b after one 1, a success 1 undefined, b success 1 undefined',
    );
    await pipeline('hooks')
      .hooks(set('a'))
      .group('g', (g) => g.pipe('m', () => 2))
      .call();
    expect(events.join(', ')).toBe(
      'a all, a before g, a (, a before m, a (, a ) 2, a after m 2, a ) 2, a after g 2, a success 2 undefined',
    );
  });

  it('may be the methods of an instance, with the run’s state', async () => {
    class Counter {
      #by = 2;
      beforeEach(run) {
        run.state.count += this.#by;
      }
    }
    const counted = pipeline('count', { state: () => ({ count: 0 }) }).hooks(new Counter());
    expect(await counted.pipe('read', (_, run) => run.state.count).call()).toEqual(success(2));
  });

  it('can skip steps', async () => {
    const skipping = pipeline('skip')
      .hooks({ beforeAll: (run) => run.skip('mail') })
      .tap('mail', explode);
    expect(await skipping.call(1)).toEqual(success(1));
  });

  it('cannot change a result or swallow an exception', async () => {
    const hooked = pipeline('hooks').hooks({
      aroundEach: (_, proceed) =>
        proceed().then(
          () => 'other',
          () => 'other',
        ),
      afterEach: () => 'other',
    });
    expect(await hooked.pipe('pay', () => declined).call()).toEqual(declined);
    await expect(hooked.pipe('bang', explode).call()).rejects.toBe(boom);
  });

  it.each([
    ['beforeAll', []],
    ['beforeEach', []],
    ['afterEach', ['step', 'undo']],
    ['afterSuccess', ['step', 'undo']],
  ])('make an exception of %s the call’s', async (hook, expected) => {
    const { events, note } = journal();
    const call = pipeline('hooks')
      .hooks({ [hook]: explode })
      .pipe('hold', note('step'), { undo: note('undo') })
      .call();
    await expect(call).rejects.toBe(boom);
    expect(events).toEqual(expected);
  });

  it('wait for, and undo, a step that aroundEach left running when it threw', async () => {
    const { events, note } = journal();
    const gate = deferred();
    const call = pipeline('hooks')
      .hooks({ aroundEach: (_, proceed) => (void proceed(), explode()) })
      .pipe('slow', () => gate.promise, { undo: note('undo') })
      .call()
      .catch(note('rejected'));
    await idle();
    expect(events).toEqual([]);
    gate.resolve();
    await call;
    expect(events).toEqual(['undo', 'rejected']);
  });

  it('tell afterException after the undos, whether or not the exception is caught', async () => {
    const events: unknown[] = [];
    const call = (catchExceptions: boolean, step: () => unknown) =>
      pipeline('hooks', { catchExceptions })
        .pipe('hold', () => 1, { undo: () => events.push('undo') })
        .pipe('last', step)
        .hooks({
          afterSuccess: () => events.push('success'),
          afterException: (thrown, run) => events.push(thrown, run.failedStep),
        })
        .call();
    await expect(call(false, explode)).rejects.toBe(boom);
    expect(events.splice(0)).toEqual(['undo', boom, 'last']);
    expect((await call(true, explode)).error).toBeInstanceOf(UncaughtException);
    expect(events.splice(0)).toEqual(['undo', boom, 'last']);
    await call(true, () => declined);
    expect(events).toEqual(['undo']);
  });
});

describe('logSteps', () => {
  const shop = pipeline('shop').pipe('card', () => 'secret');
  const durationMs = expect.any(Number);
  const sink = () => {
    const lines: string[] = [];
    const write = (chunk: Buffer, _: string, done: () => void) => (
      lines.push(String(chunk)),
      done()
    );
    return {
      stream: new Writable({ write }),
      entries: () => lines.map((line) => JSON.parse(line)),
    };
  };

  it('writes one line for each step to pino, with no value', async () => {
    const { stream, entries } = sink();
    const hooks = logSteps(pino({ base: null, timestamp: false }, stream));
    await shop
      .pipe('pay', () => declined)
      .hooks(hooks)
      .call();
    await expect(pipeline('p').hooks(hooks).pipe('bang', explode).call()).rejects.toBe(boom);
    expect(entries()).toEqual([
      {
        level: 30,
        pipeline: 'shop',
        step: 'card',
        status: 'success',
        durationMs,
        msg: 'shop: card succeeded',
      },
      {
        level: 40,
        pipeline: 'shop',
        step: 'pay',
        status: 'failure',
        errorType: 'shop.declined',
        durationMs,
        msg: 'shop: pay failed',
      },
      {
        level: 50,
        pipeline: 'p',
        step: 'bang',
        status: 'exception',
        errorType: 'Error',
        durationMs,
        msg: 'p: bang threw',
      },
    ]);
  });

  it('writes JSON to a console', async () => {
    const { stream, entries } = sink();
    await shop.hooks(logSteps(new Console(stream))).call();
    expect(entries()).toEqual([{ pipeline: 'shop', step: 'card', status: 'success', durationMs }]);
  });

  it('adds values and errors when asked', async () => {
    const { stream, entries } = sink();
    await shop
      .pipe('pay', () => declined)
      .hooks(logSteps(pino(stream), { values: true }))
      .call();
    expect(entries()).toMatchObject([{ value: 'secret' }, { error: { type: 'shop.declined' } }]);
  });

  it('only warns of a logger that throws', async () => {
    const warned = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const result = await shop
      .hooks(logSteps({ info: explode, warn: explode, error: explode }))
      .call();
    expect(warned.mock.calls).toEqual([[expect.objectContaining({ cause: boom })]]);
    warned.mockRestore();
    expect(result).toEqual(success('secret'));
  });
});
