import {
  Command,
  detach,
  failure,
  pipeline,
  Retry,
  success,
  TimedOut,
  Timeout,
  Transaction,
  type Next,
} from 'cupric';
import {
  boom,
  declined,
  deferred,
  explode,
  idle,
  journal,
  soldOut,
  statuses,
  twice,
} from './support.js';

describe('wrap', () => {
  it('gives middleware the step’s name and value, the first listed outermost', async () => {
    const tag = (mark: string) => (next: Next, text: string) =>
      next.call(`${text} ${mark}:${next.commandName}`);
    const tagged = pipeline<string>('tags').pipe('echo', (text) => text, {
      wrap: [tag('a'), tag('b')],
    });
    expect(await tagged.call('in')).toEqual(success('in a:echo b:echo'));
  });

  it('lies inside recover and the hooks, and outside undo', async () => {
    const { events, note } = journal();
    await pipeline('layers')
      .hooks({ beforeEach: note('before'), afterEach: note('after') })
      .pipe('hold', note('step'), {
        wrap: async (next, value) => (await next.call(value), declined),
        undo: note('undo'),
        recover: note('recover'),
      })
      .call();
    expect(events).toEqual(['before', 'step', 'undo', 'recover', 'after']);
  });

  it('does not undo a step that the middleware never called', async () => {
    const report = await pipeline('cache')
      .pipe('load', explode, { wrap: () => 'cached', undo: explode })
      .group('more', (more) => more.pipe('inner', explode), { wrap: () => 'cached too' })
      .pipe('fail', () => declined)
      .run();
    expect(statuses(report)).toEqual([
      'load: success',
      'more: success',
      'inner: not-run',
      'fail: failure',
    ]);
  });

  it('hands middleware an exception as it is, also with catchExceptions', async () => {
    const wrap = (next: Next) => Promise.resolve(next.call()).catch((thrown) => success(thrown));
    const caught = pipeline('raw', { catchExceptions: true }).group(
      'g',
      (g) => g.pipe('bang', explode),
      { wrap },
    );
    expect(await caught.call()).toEqual(success(boom));
    expect((await caught.run()).result).toEqual(success(boom));
  });

  it('gives the step the signal of its middleware', async () => {
    const { signal } = new AbortController();
    const wrap = (next: Next) =>
      Command.from(() => next.call())
        .withSignal(signal)
        .call();
    const signals = pipeline('signals')
      .pipe('inside', (_, run) => run.signal === signal, { wrap })
      .pipe('outside', (inside, run) => [inside, run.signal === signal]);
    expect(await signals.call()).toEqual(success([true, false]));
  });

  it('starts each attempt at a group afresh, and reports the last', async () => {
    const { events, note } = journal();
    let attempt = 0;
    const report = await pipeline('retry')
      .group(
        'pay',
        (pay) =>
          pay
            .pipe(
              'start',
              (_, run) => (++attempt === 1 && run.skip('ship'), Object.keys(run.results)),
            )
            .tap('once', () => 'first', { if: () => attempt === 1, undo: note('undone') })
            .tap('charge', () => attempt === 1 && declined),
        { wrap: twice },
      )
      .tap('ship', (_, run) => [run.results.start, run.results.once, run.failedStep])
      .run();
    expect(events).toEqual(['undone']);
    expect(statuses(report)).toEqual([
      'pay: success',
      'start: success',
      'once: skipped',
      'charge: success',
      'ship: success',
    ]);
    expect(report.steps[4].result).toEqual(success([[], undefined, undefined]));
  });

  it('blames a member for its failure, and the group for that of its middleware', async () => {
    const blamed = (outcome: unknown, wrap) =>
      pipeline('blame')
        .group('group', (group) => group.pipe('member', () => outcome), { wrap })
        .tap('later', () => soldOut)
        .recover((_, run) => run.failedStep)
        .call();
    expect(await blamed(declined, twice)).toEqual(success('member'));
    expect(await blamed(1, async (next) => (await next.call(), declined))).toEqual(
      success('group'),
    );
    expect(await blamed(declined, async (next) => (await next.call(), 0))).toEqual(
      success('later'),
    );
  });

  it('ignores what an attempt does after it was left behind', async () => {
    const gate = deferred();
    const wrap = (next: Next) => (void detach(() => next.call()), 'gave up');
    const report = await pipeline('late')
      .group(
        'slow',
        (slow) => slow.pipe('wait', (_, run) => gate.promise.then(() => run.skip('read'))),
        { wrap },
      )
      .tap('release', () => (gate.resolve(), idle()))
      .tap('read', (_, run) => Object.keys(run.results))
      .run();
    expect(report.steps.at(-1).result).toEqual(success(['slow', 'release']));
  });
});

describe('with the built-in middleware', () => {
  afterEach(() => jest.useRealTimers());

  function database() {
    const { events, note } = journal();
    const transaction = new Transaction<string>(async (work) => {
      events.push('begin');
      await work('handle').then(
        note('commit'),
        (thrown) => (events.push('rollback'), Promise.reject(thrown)),
      );
    });
    return { events, note, transaction };
  }

  it.each(['call', 'run'] as const)(
    'retries a group in a new transaction under %s',
    async (method) => {
      const { events, note, transaction } = database();
      const outcomes = [declined, 'paid'];
      const checkout = pipeline('checkout')
        .group(
          'pay',
          (pay) =>
            pay
              .tap('write', () => events.push(transaction.current), {
                undo: transaction.unlessRolledBack(note('delete')),
              })
              .tap('charge', () => outcomes.shift()),
          { wrap: [new Retry({ attempts: 2, when: () => true, delayMs: 0 }), transaction] },
        )
        .pipe('ship', () => (events.push(String(transaction.current)), soldOut));
      await checkout[method]();
      expect(events.join(' ')).toBe('begin handle rollback begin handle commit undefined delete');
    },
  );

  it('recovers from a step that timed out', async () => {
    jest.useFakeTimers();
    const waiting = (_, { signal }) =>
      new Promise((_, reject) => (signal.onabort = () => reject(signal.reason)));
    const call = pipeline('quote', { catchExceptions: true })
      .pipe('live', waiting, { wrap: new Timeout(50), recover: ({ error }) => error })
      .pipe('read', (error, run) => [error, run.signal.aborted])
      .call();
    await jest.advanceTimersByTimeAsync(50);
    expect(await call).toEqual(success([new TimedOut({ ms: 50 }), false]));
  });

  it('undoes the late success of an abandoned group, and starts no more of it', async () => {
    jest.useFakeTimers();
    const { events, note } = journal();
    const gate = deferred();
    let late;
    const running = pipeline('quote')
      .group(
        'slow',
        (slow) =>
          slow.pipe('hold', () => gate.promise, { undo: note('undo') }).tap('next', note('next')),
        {
          wrap: new Timeout(50, { abandon: (outcome) => void (late = outcome) }),
        },
      )
      .run();
    await jest.advanceTimersByTimeAsync(50);
    const report = await running;
    gate.resolve();
    await late;
    expect(report.result).toEqual(failure(new TimedOut({ ms: 50 })));
    expect(statuses(report)).toEqual(['slow: failure', 'hold: failure', 'next: not-run']);
    expect(events).toEqual(['undo']);
  });
});
