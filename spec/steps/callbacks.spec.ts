import { failure, observe, pipeline, RollbackError, steps } from 'cupric';
import { captureWarnings } from '../middleware/support.js';
import { later, raise, thrownBy } from '../support/common.js';

afterEach(() => jest.restoreAllMocks());

describe.each([
  ['synchronous', (work) => work],
  ['asynchronous', (work) => () => later().then(work)],
])('a step on %s work', (_, timed) => {
  let wentOn;
  const run = (work, options) =>
    steps(async (step) => {
      wentOn = false;
      await step(timed(work), options);
      wentOn = true;
    });

  it('waits for an asynchronous mapError', async () => {
    const result = await run(() => failure('miss'), {
      mapError: (error) => later(`logged ${error}`),
    });
    expect([result, wentOn]).toEqual([failure('logged miss'), false]);
  });

  it('waits for an asynchronous catch, which rethrows by giving undefined', async () => {
    const options = { catch: (thrown) => later(thrown === 'known' ? 'caught' : undefined) };
    expect(await run(() => raise('known'), options)).toEqual(failure('caught'));
    await expect(run(() => raise('bug'), options)).rejects.toBe('bug');
  });

  it.each([
    ['throws', () => raise('broken')],
    ['rejects', async () => raise('broken')],
  ])('ends its call when mapError %s, whatever a catch block does', async (_, mapError) => {
    const [undo, next] = [jest.fn(), jest.fn()];
    const call = steps(async (step) => {
      step('charge', { undo });
      try {
        await step(
          timed(() => failure('no')),
          { mapError },
        );
      } catch {
        step(next);
      }
    });
    await expect(call).rejects.toBe('broken');
    expect([undo.mock.calls, next.mock.calls]).toEqual([[['charge']], []]);
  });
});

it('leaves at once after synchronous work that is not awaited, though its mapError is asynchronous', async () => {
  const forbidden = jest.fn();
  const result = await steps(async (step) => {
    step(failure('denied'), { mapError: async (error) => `${error}!` });
    forbidden();
  });
  expect([result, forbidden.mock.calls]).toEqual([failure('denied!'), []]);
});

it('lets neither a name, an undo nor an observer of all steps decide which of two failures is first', async () => {
  const race = (options) =>
    steps((step) =>
      Promise.all([
        step(async () => failure('first'), options),
        step(async () => failure('second')),
      ]),
    );
  for (const options of [undefined, { name: 'named' }, { undo() {} }]) {
    expect(await race(options)).toEqual(failure('first'));
    const stop = observe({ aroundStep: async (_, proceed) => await proceed() });
    expect(await race(options).finally(stop)).toEqual(failure('first'));
  }
});

describe("a pipeline's hook or handler that throws", () => {
  let ran;
  beforeEach(() => (ran = []));
  const note = (name) => () => void ran.push(name);
  const broken = (name) => () => raise(name);
  const failing = (options) => pipeline('order', options).pipe('charge', () => failure('declined'));

  it('does not skip the later handlers, and a second exception is a warning', async () => {
    const warnings = captureWarnings();
    const call = failing()
      .onFailure('alert', broken('no mail'))
      .onFailure('audit', async () => raise('no disk'))
      .onFailure('release', note('release'))
      .call();
    await expect(call).rejects.toBe('no mail');
    expect([ran, warnings.map(({ cause }) => cause)]).toEqual([['release'], ['no disk']]);
  });

  it.each(['afterEach', 'afterSuccess', 'afterException'])(
    'does not skip the next %s',
    async (kind) => {
      const call = pipeline('order')
        .pipe('charge', kind === 'afterException' ? broken('step') : () => 1)
        .hooks({ [kind]: broken('hook') })
        .hooks({ [kind]: note('next') })
        .call();
      await expect(call).rejects.toBe('hook');
      expect(ran).toEqual(['next']);
    },
  );

  it('does not skip the handlers of a caught exception', async () => {
    await pipeline('order', { catchExceptions: true })
      .pipe('charge', broken('step'))
      .hooks({ afterException: broken('hook') })
      .onFailure('release', note('release'))
      .call();
    expect(ran).toEqual(['release']);
  });

  it('does not hide an undo that failed', async () => {
    const call = () =>
      pipeline('order')
        .pipe('charge', () => 1, { undo: broken('bank') })
        .pipe('ship', () => failure('no courier'))
        .hooks({ afterException: broken('hook') })
        .call();
    expect(await thrownBy(call)).toBeInstanceOf(RollbackError);
  });
});
