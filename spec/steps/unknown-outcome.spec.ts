import {
  Command,
  failure,
  MapCommand,
  parallel,
  pipeline,
  Retry,
  RollbackError,
  steps,
  TimedOut,
  Timeout,
  UncaughtException,
} from 'cupric';
import { CommitUnknownError } from 'cupric/databases';
import { untilAborted } from '../middleware/support.js';
import { deferred, flush, later, misuse, raise, thrownBy } from '../support/common.js';

let log;
beforeEach(() => (log = []));

const lost = new Error('connection reset');
const timedOut = new TimedOut({ ms: 1 });
const loseAnswer = () => Promise.reject(lost);
const note = (line) => () => void log.push(line);
const undoIfUnknown = async (cause) => log.push(await later(cause));
const ending = (call) => call.catch((exception) => exception);

/** Each takes a step with an undo, and then the step under test. */
const forms = {
  'this.step': (work, options) =>
    Command.from(async function () {
      this.step(0, { undo: note('earlier undo') });
      return await this.step(work, options);
    }).call(),
  steps: (work, options) =>
    steps(async (step) => (step(0, { undo: note('earlier undo') }), await step(work, options))),
  'a pipeline': (work, options) =>
    pipeline('pay')
      .pipe('hold', String, { undo: note('earlier undo') })
      .pipe('charge', work, options)
      .call(),
  'a wrapped step of a pipeline': (work, options) =>
    forms['a pipeline'](work, { ...options, wrap: (next) => next.call() }),
};

describe.each(Object.entries(forms))('undoIfUnknown in %s', (_, run) => {
  const uncaught = new UncaughtException({ command: 'Charge', exception: 'reset' });

  it.each([
    ['rejects', loseAnswer, lost],
    ['throws', () => raise(lost), lost],
    ['fails with TimedOut', async () => failure(timedOut), timedOut],
    ['fails with TimedOut at once', () => failure(timedOut), timedOut],
    ['fails with UncaughtException', async () => failure(uncaught), uncaught],
  ])('runs once, before the other undos, if the work %s', async (_, work, cause) => {
    const end = await ending(run(work, { undoIfUnknown, undo: note('own undo') }));
    expect([end.error ?? end, log]).toEqual([cause, [cause, 'earlier undo']]);
  });

  it('runs if an item of a list has timed out', async () => {
    const each = new MapCommand(Command.from(async () => failure(timedOut)));
    const { error } = await run(() => each.call([1]), { undoIfUnknown });
    expect(log).toEqual([error, 'earlier undo']);
  });

  it.each([
    ['succeeds', later, []],
    ['fails', async () => failure('declined'), ['earlier undo']],
    ['is misused', async () => steps(7), ['earlier undo']],
    ['cannot tell its commit', () => Promise.reject(new CommitUnknownError()), []],
  ])('does not run if the work %s', async (_, work, undone) => {
    await ending(run(work, { undoIfUnknown }));
    expect(log).toEqual(undone);
  });

  it.each([
    ['throws', () => raise('stuck')],
    ['fails', async () => failure('stuck')],
  ])('gives a RollbackError if it %s, after the other undos', async (_, stuck) => {
    const thrown = await thrownBy(() => run(loseAnswer, { undoIfUnknown: stuck }));
    expect(thrown).toBeInstanceOf(RollbackError);
    expect([thrown.errors, thrown.cause, log]).toEqual([['stuck'], lost, ['earlier undo']]);
  });

  it('must be a function', async () => {
    expect(await thrownBy(() => run(later, { undoIfUnknown: true }))).toEqual(
      misuse(/option undoIfUnknown expected a function/),
    );
  });
});

describe('undoIfUnknown', () => {
  it('comes before catch, which still makes its failure', async () => {
    const options = { undoIfUnknown, catch: () => (log.push('catch'), 'bank down') };
    expect((await forms.steps(loseAnswer, options)).error).toBe('bank down');
    expect(log).toEqual([lost, 'catch', 'earlier undo']);
  });

  it('has ended before a catch block goes on to a fallback', async () => {
    await steps(async (step) => {
      await step(loseAnswer, { undoIfUnknown }).catch(note('fallback'));
    });
    expect(log).toEqual([lost, 'fallback']);
  });

  it('lets no catch lose its failure, and no further step start', async () => {
    const options = { undoIfUnknown: () => raise('stuck'), catch: () => 'caught' };
    const pay = Command.from(async function () {
      await this.step(loseAnswer, options).catch(() => {});
      await (async () => this.step(note('second charge')))().catch(() => {});
    });
    pay.catchExceptions = true;
    await expect(pay.call()).rejects.toBeInstanceOf(RollbackError);
    expect(log).toEqual([]);
  });

  it('runs after a cancellation, under a signal that is not aborted', async () => {
    const controller = new AbortController();
    const pay = Command.from(async function () {
      const undoIfUnknown = (cause) => this.step(() => log.push(cause, this.signal.aborted));
      await this.step(() => untilAborted(this.signal), { undoIfUnknown });
    });
    const calling = thrownBy(() => pay.withSignal(controller.signal).call());
    controller.abort('gone');
    expect([await calling, log]).toEqual(['gone', ['gone', false]]);
  });

  it('runs in a branch that parallel has stopped', async () => {
    const pay = Command.from(async function () {
      await this.step(() => untilAborted(this.signal), { undoIfUnknown: note('cancel') });
    });
    const result = await parallel([() => pay.call(), () => later(failure('no'))]);
    expect([result.error, log]).toEqual(['no', ['cancel']]);
  });

  it('does not run for work that was never started, or for a sentinel', async () => {
    const pay = Command.from(function () {
      this.step(note('charge'), { undoIfUnknown });
    });
    expect(() => pay.withSignal(AbortSignal.abort('gone')).call()).toThrow('gone');
    await steps((step) => step(async () => step(failure('no')), { undoIfUnknown }));
    expect(log).toEqual([]);
  });

  it('runs for a promise that was handed to a refused step', async () => {
    const pay = Command.from(async function () {
      await this.step(later().then(loseAnswer), { undoIfUnknown });
    });
    await ending(pay.withSignal(AbortSignal.abort()).call());
    expect(log).toEqual([lost]);
  });

  it('keeps a synchronous call synchronous', () => {
    const options = { undoIfUnknown: note('cancel'), catch: () => 'down' };
    expect([steps((step) => step(() => raise(lost), options)).error, log]).toEqual([
      'down',
      ['cancel'],
    ]);
  });
});

describe("undoIfUnknown under a pipeline's middleware", () => {
  const pay = (work, options) => forms['a pipeline'](work, { undoIfUnknown, ...options });

  it('runs after each attempt', async () => {
    const wrap = new Retry({ attempts: 2, when: () => true });
    await ending(pay(() => (log.push('charge'), loseAnswer()), { wrap }));
    expect(log).toEqual(['charge', lost, 'charge', lost, 'earlier undo']);
  });

  it('runs before recover', async () => {
    await pay(() => failure(timedOut), { recover: note('recover') });
    expect(log).toEqual([timedOut, 'recover']);
  });

  it('runs if a layer abandons the attempt', async () => {
    const wrap = new Timeout(1, { abandon() {} });
    await pay(() => deferred().promise, { wrap });
    await flush();
    expect(log).toEqual([timedOut, 'earlier undo']);
  });

  it('does not run if a layer throws before any attempt', async () => {
    await ending(pay(later, { wrap: () => raise(lost) }));
    expect(log).toEqual(['earlier undo']);
  });

  it('runs if a layer throws after a success, unless the step has an undo for that', async () => {
    const wrap = async (next) => (await next.call(), raise(lost));
    await ending(pay(later, { wrap }));
    await ending(pay(later, { wrap, undo: note('own undo') }));
    expect(log).toEqual([lost, 'earlier undo', 'own undo', 'earlier undo']);
  });

  it('gets the run', async () => {
    const undoIfUnknown = (_, run) => log.push(run.input, run.step);
    await ending(pipeline('pay').pipe('charge', loseAnswer, { undoIfUnknown }).call('o1'));
    expect(log).toEqual(['o1', 'charge']);
  });
});
