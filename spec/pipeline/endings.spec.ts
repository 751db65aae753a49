import { Command, failure, pipeline, steps, success, Transaction } from 'cupric';
import { Closed, LibraryError, misuse, NotFound } from '../support/common.js';
import {
  boom,
  Declined,
  declined,
  explode,
  journal,
  SoldOut,
  soldOut,
  statuses,
  twice,
} from './support.js';

describe('run.finish', () => {
  it.each(['pipe', 'tap'] as const)(
    'ends with a success from a %s, and undoes nothing',
    async (add) => {
      const { events, note } = journal();
      const start = pipeline('p').pipe('first', () => 1, { undo: note('undo') });
      const early = start[add as 'pipe']('stop', async (_, { finish }) => finish('early'))
        .group('rest', (group) => group.tap('inner', note('inner')), { if: explode })
        .onFailure('alert', note('alert'));
      expect(await early.call()).toEqual(success('early'));
      const report = await early.run(0);
      expect(report.result).toEqual(success('early'));
      expect(statuses(report)).toEqual([
        'first: success',
        'stop: success',
        'rest: skipped',
        'inner: skipped',
      ]);
      expect(events).toEqual([]);
    },
  );

  it('leaves nested groups, commits their transaction, and shows hooks a success', async () => {
    const { events, note } = journal();
    const transaction = new Transaction((work) => work({}).then(note('commit')));
    const report = await pipeline('p')
      .group(
        'outer',
        (outer) =>
          outer
            .group('inner', (inner) => inner.tap('stop', (_, run) => run.finish(7)))
            .pipe('next', explode),
        { wrap: transaction },
      )
      .pipe('last', explode)
      .hooks({
        afterEach: ({ value }, { step }) => events.push(`${step}: ${value}`),
        afterSuccess: ({ value }) => events.push(`all: ${value}`),
      })
      .run(0);
    expect(report.result).toEqual(success(7));
    expect(events).toEqual(['stop: 7', 'inner: 7', 'commit', 'outer: 7', 'all: 7']);
    expect(statuses(report).slice(3)).toEqual(['next: skipped', 'last: skipped']);
  });

  it.each([{}, { wrap: twice }])(
    'carries the undos so far, but for its own option, to a caller that fails: %p',
    async (options) => {
      const { events, note } = journal();
      const early = pipeline('p')
        .pipe('first', () => 1, { undo: note('first') })
        .pipe(
          'stop',
          (_, run) => steps((step) => (step(1, { undo: note('inner') }), run.finish())),
          {
            ...options,
            undo: note('stop'),
          },
        )
        .pipe('last', explode);
      const outer = pipeline('outer')
        .pipe('early', early)
        .pipe('fail', () => declined);
      expect([await outer.call(), events]).toEqual([declined, ['inner', 'first']]);
    },
  );

  it('ends with the value that middleware makes of it', async () => {
    const early = pipeline('p')
      .pipe('stop', (_, run) => run.finish(1), {
        wrap: async (next, value) => (await next.call(value)).map((n) => n + 1),
      })
      .pipe('last', explode);
    expect(await early.call()).toEqual(success(2));
  });

  it('counts only in the last attempt', async () => {
    const again = pipeline<number>('p')
      .pipe('stop', (n, run) => (n ? n : run.finish('early')), {
        wrap: async (next) => (await next.call(0), next.call(1)),
      })
      .pipe('last', () => 'late');
    expect(await again.call(0)).toEqual(success('late'));
  });

  it('does not count if middleware then fails the step', async () => {
    const refused = pipeline('p')
      .pipe('stop', (_, run) => run.finish('early'), {
        wrap: async (next, value) => (await next.call(value), declined),
        recover: () => 'recovered',
      })
      .pipe('last', (value) => [value]);
    expect(await refused.call()).toEqual(success(['recovered']));
  });

  it('works in both kinds of recover', async () => {
    const ofStep = pipeline('p')
      .pipe('charge', () => declined, { recover: async (_, run) => run.finish('free') })
      .pipe('last', explode);
    const ofAll = pipeline('p')
      .pipe('charge', () => declined)
      .recover((_, run) => run.finish('free'));
    expect([await ofStep.call(), await ofAll.call()]).toEqual([success('free'), success('free')]);
  });

  it('is misuse without return, and the step is undone', async () => {
    const { events, note } = journal();
    const forgetful = (_, run) => void run.finish();
    const start = pipeline('p');
    for (const forgot of [
      start.pipe('stop', forgetful, { undo: note('bare') }),
      start.pipe('stop', forgetful, { undo: note('wrapped'), wrap: twice }),
      start.pipe('stop', (_, run) => (run.finish(1), success(2))),
      start.pipe('stop', () => declined, { recover: forgetful }),
      start.pipe('stop', () => declined).recover(forgetful),
    ]) {
      await expect(forgot.call()).rejects.toEqual(misuse(/\nWrite return run.finish\(value\)/));
    }
    expect(events).toEqual(['bare', 'wrapped']);
  });

  it.each([
    ['a result', () => declined],
    ['a promise', async () => declined],
  ])('is misuse with %s, whose failure it would hide', async (_, pay) => {
    const { events, note } = journal();
    const hiding = pipeline('p')
      .tap('save', () => 1, { undo: note('undo') })
      .pipe('pay', (_, run) => run.finish(pay()));
    await expect(hiding.call()).rejects.toEqual(misuse(/run.finish\(\) expected a plain value/));
    expect(events).toEqual(['undo']);
  });

  it('is misuse in a hook', async () => {
    const hooked = pipeline('p').hooks({ beforeAll: (run) => run['finish']() });
    await expect(hooked.call()).rejects.toEqual(
      misuse(/run.finish\(\) expected a step or recover/),
    );
  });
});

describe('recover with a class', () => {
  const giving = pipeline<unknown>('p').pipe('give', (error) => failure(error));

  it('takes that class or family, and lets other failures stand', async () => {
    const some = giving
      .recover(NotFound, ({ error }, run) => `${error.data.id} at ${run.failedStep}`)
      .recover(LibraryError, async () => 'family');
    expect(await some.call(new NotFound({ id: 1 }))).toEqual(success('1 at give'));
    expect(await some.call(new Closed())).toEqual(success('family'));
    expect(await some.call(new Declined())).toEqual(declined);
    expect(await some.call(undefined)).toEqual(failure());
  });

  it('hands the failure that it gives to the next', async () => {
    const chained = giving.recover(Declined, () => soldOut).recover(SoldOut, () => 'waiting');
    expect(await chained.call(new Declined())).toEqual(success('waiting'));
  });

  it('takes no exception', async () => {
    const throwing = pipeline('p')
      .pipe('throw', Command.from(explode))
      .recover(Error, () => 1);
    await expect(throwing.call()).rejects.toBe(boom);
  });

  it.each([
    ['a class alone', [Declined], /expected a function.*\nWrite recover\(NotFound/],
    ['an instance', [new Declined(), () => 1], /expected an error class or a family/],
    ['the handler first', [() => 1, Declined], /expected an error class or a family/],
  ])('refuses %s at once', (_, args, message) => {
    expect(() => giving.recover(...(args as [never]))).toThrow(misuse(message));
  });
});
