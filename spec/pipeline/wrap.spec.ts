import { Command, detach, pipeline, success, type Next } from 'cupric';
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
