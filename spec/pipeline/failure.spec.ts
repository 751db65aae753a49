import {
  Command,
  failure,
  Halted,
  pipeline,
  ResultList,
  RollbackError,
  steps,
  success,
  UncaughtException,
} from 'cupric';
import { boom, declined, explode, journal, soldOut, statuses } from './support.js';

/** A command that leaves an undo of its own with its result. */
const holding = (undo: () => unknown) =>
  Command.from(async function () {
    return this.step(() => 'held', { undo });
  });

describe('undo', () => {
  it('gets the value of its own step, and can be a command', async () => {
    const seen: unknown[] = [];
    await pipeline('undo')
      .pipe('one', () => 1, { undo: Command.from((...args: unknown[]) => seen.push(args)) })
      .tap('two', () => 2, { undo: (value, run) => seen.push([value, run.step, run.results.one]) })
      .pipe('three', () => declined, { undo: explode })
      .call();
    expect(seen).toEqual([[2, 'two', 1], [1]]);
  });

  it('rolls a nested pipeline back with the outer one, in reverse order', async () => {
    const { events, note } = journal();
    const inner = pipeline<string>('inner')
      .tap('b', () => {}, { undo: note('b') })
      .tap('c', holding(note('c, carried')), { undo: note('c') })
      .tap('check', (where) => where === 'inner' && declined);
    const outer = pipeline<string>('outer')
      .tap('a', () => {}, { undo: note('a') })
      .pipe('inner', inner)
      .tap('d', () => {}, { undo: note('d') })
      .tap('check', (where) => where === 'outer' && soldOut);

    expect(await outer.call('inner')).toEqual(declined);
    expect(events.splice(0)).toEqual(['c', 'c, carried', 'b', 'a']);
    expect(await outer.call('outer')).toEqual(soldOut);
    expect(events.splice(0)).toEqual(['d', 'c', 'c, carried', 'b', 'a']);
    expect(await outer.call('nowhere')).toEqual(success('nowhere'));
    expect(events).toEqual([]);
  });

  it('hands its undos to a command that steps on it', async () => {
    const { events, note } = journal();
    const hold = pipeline('hold')
      .pipe('hold', () => 1, { undo: note('released') })
      .onFailure('no', explode);
    await steps(async (step) => {
      await step(() => hold.call());
      step(declined);
    });
    expect(events).toEqual(['released']);
  });

  it('throws RollbackError past every handler when an undo fails', async () => {
    const call = pipeline('stuck', { catchExceptions: true })
      .pipe('hold', () => 1, { undo: () => soldOut })
      .pipe('pay', () => declined)
      .recover(() => 'hidden')
      .call();
    await expect(call).rejects.toBeInstanceOf(RollbackError);
    await expect(call).rejects.toMatchObject({ result: declined, errors: [soldOut.error] });
  });
});

describe('the recover of a step', () => {
  it('leaves no failure behind, and the earlier steps standing', async () => {
    const { events, note } = journal();
    const report = await pipeline('recover')
      .pipe('hold', () => 1, { undo: note('released') })
      .pipe('pay', () => declined, {
        recover: ({ error }, run) => `${run.failedStep}: ${error.type}`,
      })
      .pipe('read', (value, run) => [value, run.results.pay, run.failedStep])
      .onFailure('alert', note('alerted'))
      .run();
    expect(report.result).toEqual(success(['pay: shop.declined', 'pay: shop.declined', undefined]));
    expect(statuses(report)).toEqual(['hold: success', 'pay: success', 'read: success']);
    expect(events).toEqual([]);
  });

  it('runs the undos of what recovered, and not that of the step that failed', async () => {
    const { events, note } = journal();
    const report = await pipeline('recover')
      .pipe('pay', () => declined, {
        undo: note('refunded'),
        recover: () => holding(note('voided')).call(),
      })
      .pipe('ship', () => soldOut)
      .onFailure('blame', (_, run) => events.push(run.failedStep))
      .run();
    expect(events).toEqual(['voided', 'ship']);
    expect(statuses(report)).toContain('pay: undone');
  });

  it('first undoes the items of a list that failed', async () => {
    const { events, note } = journal();
    await pipeline('list')
      .pipe('all', async () => new ResultList([await holding(note('released')).call(), declined]), {
        recover: note('recovered'),
      })
      .call();
    expect(events).toEqual(['released', 'recovered']);
  });

  it('can take a halt, and can fail or halt itself', async () => {
    const halts = (recover) =>
      pipeline('halts')
        .pipe('stop', (_, run) => run.halt('no'), { recover })
        .call();
    expect(await halts(() => 'yes')).toEqual(success('yes'));
    expect(await halts(() => soldOut)).toEqual(soldOut);
    expect(await halts((_, run) => run.halt('never'))).toEqual(
      failure(new Halted({ step: 'stop', reason: 'never' })),
    );
  });

  it('gets an exception only with catchExceptions', async () => {
    const call = (catchExceptions: boolean) =>
      pipeline('throws', { catchExceptions })
        .pipe('bang', explode, { recover: ({ error }) => error.cause })
        .call();
    expect(await call(true)).toEqual(success(boom));
    await expect(call(false)).rejects.toBe(boom);
  });
});

describe('onFailure and recover', () => {
  it('run after the undos, wherever they were written', async () => {
    const { events, note } = journal();
    const result = await pipeline('order')
      .recover(() => (events.push('recover'), 'fallback'))
      .onFailure('first', async () => (await events.push('first'), soldOut))
      .pipe('hold', () => 1, { undo: note('undo') })
      .group('pay', (pay) => pay.pipe('charge', () => declined))
      .onFailure('second', ({ error }, run) =>
        events.push(`${run.step} ${run.failedStep} ${error.type}`),
      )
      .call();
    expect(events).toEqual(['undo', 'first', 'second charge shop.declined', 'recover']);
    expect(result).toEqual(success('fallback'));
  });

  it('give each recover what the one before it left', async () => {
    const result = await pipeline('chain')
      .pipe('stop', (_, run) => run.halt())
      .recover(() => soldOut)
      .recover(({ error }) => error.type)
      .recover(explode)
      .call();
    expect(result).toEqual(success('shop.sold_out'));
  });

  it('leave no failure in a call that steps on the pipeline', async () => {
    const { events, note } = journal();
    const recovered = pipeline('inner')
      .pipe('pay', () => declined)
      .recover(() => holding(note('voided')).call());
    const outer = pipeline('outer').pipe('inner', recovered);
    expect(await outer.call()).toEqual(success('held'));
    expect(events).toEqual([]);
    expect(await outer.pipe('ship', () => soldOut).call()).toEqual(soldOut);
    expect(events).toEqual(['voided']);
  });

  it('make their own exception the call’s', async () => {
    const failing = (catchExceptions: boolean) =>
      pipeline('handler', { catchExceptions }).pipe('pay', () => declined);
    await expect(failing(false).onFailure('alert', explode).call()).rejects.toBe(boom);
    await expect(failing(false).recover(explode).call()).rejects.toBe(boom);
    expect((await failing(true).onFailure('alert', explode).call()).error).toBeInstanceOf(
      UncaughtException,
    );
  });

  it('do not see an exception, though the undos run', async () => {
    const { events, note } = journal();
    const call = pipeline('throws')
      .pipe('hold', () => 1, { undo: note('undo') })
      .pipe('bang', explode)
      .onFailure('alert', note('alert'))
      .recover(note('recover'))
      .call();
    await expect(call).rejects.toBe(boom);
    expect(events).toEqual(['undo']);
  });

  it('do not see the failed step of a call around the pipeline', async () => {
    const { events, note } = journal();
    const result = await steps((step) =>
      pipeline('inner', { catchExceptions: true })
        .pipe('hold', () => 1, { undo: note('undo') })
        .pipe('outer step', () => step(declined), { recover: note('step recover') })
        .hooks({ afterException: note('exception') })
        .recover(note('recover'))
        .call(),
    );
    expect(result).toEqual(declined);
    expect(events).toEqual(['undo']);
  });
});

describe('cancellation', () => {
  it('starts no later step or condition, undoes the earlier ones, and is never caught', async () => {
    const controller = new AbortController();
    const seen: unknown[] = [];
    const call = pipeline('cancel', { catchExceptions: true })
      .pipe('hold', () => 1, { undo: (_, run) => seen.push(['undo', run.signal.aborted]) })
      .tap('abort', (_, run) => {
        controller.abort('gone');
        seen.push(['step', run.signal.aborted]);
      })
      .pipe('never', explode, { if: explode })
      .recover(() => 'hidden')
      .hooks({ afterException: (reason, run) => seen.push([reason, run.signal.aborted]) })
      .withSignal(controller.signal)
      .call();
    await expect(call).rejects.toBe('gone');
    expect(seen).toEqual([
      ['step', true],
      ['undo', false],
      ['gone', false],
    ]);
  });

  it.each([
    [
      'its condition',
      (abort) => pipeline('p').pipe('never', explode, { if: async () => (abort(), true) }),
    ],
    ['a hook', (abort) => pipeline('p').hooks({ beforeEach: abort }).pipe('never', explode)],
  ])('does not start a step that was cancelled during %s', async (_, build) => {
    const controller = new AbortController();
    await expect(
      build(() => controller.abort('gone'))
        .withSignal(controller.signal)
        .call(),
    ).rejects.toBe('gone');
  });

  it('lets onFailure call commands after a step failed because of it', async () => {
    const controller = new AbortController();
    const { events, note } = journal();
    const result = await pipeline('cancel')
      .pipe('pay', () => (controller.abort(), declined))
      .onFailure('alert', () => steps((step) => step(note('alerted'))))
      .withSignal(controller.signal)
      .call();
    expect([result, events]).toEqual([declined, ['alerted']]);
  });
});
