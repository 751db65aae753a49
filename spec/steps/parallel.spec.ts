import { AsyncResource } from 'node:async_hooks';
import { getEventListeners } from 'node:events';
import { Command, failure, parallel, Result, RollbackError, steps, success } from 'cupric';
import { captureWarnings, untilAborted } from '../middleware/support.js';
import { Closed, deferred, flush, later, misuse, raise, thrownBy } from '../support/common.js';

const closed = failure(new Closed());
const boom = new Error('boom');
let undone: string[];

beforeEach(() => void (undone = []));
afterEach(() => jest.restoreAllMocks());

/** Succeeds with its name once `ready` has settled, and notes when it is undone. */
const book = (name: string, ready?: unknown, undo = () => void undone.push(name)) =>
  steps(async (step) => {
    step(name, { undo });
    await ready;
    return name;
  });

describe('a success', () => {
  it('starts every branch at once, and keeps each value in its place', async () => {
    const first = deferred<number>();
    const both = parallel([() => first.promise, () => (first.resolve(1), success('two'))]);
    expect(await both).toEqual(success([1, 'two']));
  });

  it('keeps the keys of an object, whatever they are', async () => {
    const symbol = Symbol();
    const value = (await parallel({ ['__proto__']: () => ({ a: 1 }), [symbol]: () => 2 })).unwrap();
    expect(Object.getPrototypeOf(value)).toBe(Object.prototype);
    expect(Object.entries(value)).toEqual([['__proto__', { a: 1 }]]);
    expect(value[symbol]).toBe(2);
  });

  it('takes no branches', async () => {
    expect([await parallel([]), await parallel({})]).toEqual([success([]), success({})]);
  });

  it('carries the undos to a step', async () => {
    const result = await steps(async (step) => {
      await step(() => parallel([() => book('slow', later()), () => book('quick')]));
      expect(undone).toEqual([]);
      return closed;
    });
    expect([result, undone]).toEqual([closed, ['slow', 'quick']]);
  });
});

describe('a failure', () => {
  it('waits for the others, and undoes them from the last that ended', async () => {
    const slow = deferred();
    const all = parallel([
      () => book('second', later()),
      () => book('third', slow.promise),
      () => book('first'),
      () => later(closed),
    ]);
    await flush();
    expect(undone).toEqual([]);
    slow.resolve();
    expect([await all, undone]).toEqual([closed, ['third', 'second', 'first']]);
  });

  it('aborts the commands that the others call, and stands for what they then give', async () => {
    const waits = Command.from(function () {
      return untilAborted(this.signal);
    });
    const result = await parallel([
      () => waits.call(),
      (signal) => untilAborted(signal).catch((cause) => raise(new Error('stopped', { cause }))),
      (signal) => untilAborted(signal).catch(() => failure('stopped')),
      () => later(closed),
    ]);
    expect(result).toEqual(closed);
  });

  it.each([
    ['an exception', () => raise(boom), boom],
    ['misuse', () => steps(1 as never), misuse(/steps\(\) expected a function/)],
  ])('gives way to %s that a stopped branch has of its own', async (_, go, wanted) => {
    const all = parallel([(signal) => untilAborted(signal).catch(go), () => later(closed)]);
    expect(await thrownBy(() => all)).toEqual(wanted);
  });

  it('gives way to the failed undo of a stopped branch, and still undoes the rest', async () => {
    const all = parallel([
      () => book('room'),
      (signal) => book('car', untilAborted(signal), () => raise(boom)),
      () => later(closed),
    ]);
    const thrown = await thrownBy(() => all);
    expect(thrown).toBeInstanceOf(RollbackError);
    expect([thrown.errors, undone]).toEqual([[boom], ['room']]);
  });

  it('is kept in the RollbackError of a branch that had succeeded', async () => {
    const all = parallel([() => book('room', 0, () => raise(boom)), () => later(closed)]);
    expect(await thrownBy(() => all)).toMatchObject({ errors: [boom], result: closed });
  });

  it('starts no branch after one that fails at once', async () => {
    const last = jest.fn();
    expect(await parallel([() => closed, last])).toEqual(closed);
    expect(last).not.toHaveBeenCalled();
  });
});

describe('an exception', () => {
  it('rejects, also if it is thrown at once, after the others are stopped and undone', async () => {
    const all = parallel([() => book('room'), untilAborted, () => raise(boom)]);
    expect([await thrownBy(() => all), undone]).toEqual([boom, ['room']]);
  });

  it('is the first, and a later one is a warning', async () => {
    const warnings = captureWarnings();
    const other = new Error('other');
    const all = parallel([
      (signal) => untilAborted(signal).catch(() => raise(other)),
      untilAborted,
      async () => raise(boom),
    ]);
    expect(await thrownBy(() => all)).toBe(boom);
    expect(warnings.map(({ cause }) => cause)).toEqual([other]);
  });

  it('is not hidden for being an AbortError of some other signal', async () => {
    const aborted = AbortSignal.abort().reason;
    expect(await thrownBy(() => parallel([async () => raise(aborted)]))).toBe(aborted);
  });
});

describe("the caller's cancellation", () => {
  it('reaches every branch, and throws its reason after the undos', async () => {
    const warnings = captureWarnings();
    const controller = new AbortController();
    const call = Command.from(() =>
      parallel([
        () => book('room'),
        (signal) => untilAborted(signal).catch(() => closed),
        (signal) => untilAborted(signal).finally(later),
        (signal) => untilAborted(signal).finally(later),
      ]),
    )
      .withSignal(controller.signal)
      .call();
    await flush();
    controller.abort();
    expect(await thrownBy(() => call)).toBe(controller.signal.reason);
    expect([undone, warnings]).toEqual([['room'], []]);
    expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
  });

  it('starts nothing if it came before', async () => {
    const branch = jest.fn();
    const command = Command.from(() => parallel([branch])).withSignal(AbortSignal.abort(boom));
    expect(await thrownBy(() => command.call())).toBe(boom);
    expect(branch).not.toHaveBeenCalled();
  });
});

describe('inside a command', () => {
  it("gives a branch its own this.signal and undos, and leaves the command's alone", async () => {
    const command = Command.from(async function () {
      const { error } = await parallel([
        () => this.step('room', { undo: (name) => undone.push(name) }),
        () => this.step(() => untilAborted(this.signal)),
        () => later(closed),
      ]);
      return [error, this.signal.aborted, [...undone]];
    });
    expect(await command.call()).toEqual(success([closed.error, false, ['room']]));
  });

  it.each([
    ['leaves the branch', (step) => step()],
    ['is caught', (step) => step().catch(() => 'fine')],
    ['is not awaited', (step) => void step()],
    ['is in an inner parallel', (step) => parallel([step])],
  ])('ends the command with a failed this.step that %s', async (_, branch) => {
    const command = Command.from(async function () {
      const step = () => this.step(() => later(closed));
      await parallel([() => book('room'), untilAborted, () => branch(step)]);
      undone.push('went on');
    });
    expect([await command.call(), undone]).toEqual([closed, ['room']]);
  });

  it("stops the others before the failed branch's undos have ended", async () => {
    const stopped = deferred();
    const command = Command.from(function () {
      return parallel([
        (signal) => untilAborted(signal).finally(stopped.resolve),
        async () => (this.step(1, { undo: () => stopped.promise }), closed),
      ]);
    });
    expect(await command.call()).toEqual(closed);
  });

  it('lets the failed step of a steps block through', async () => {
    const result = await steps((step) =>
      parallel([() => book('room'), untilAborted, () => step(later(closed))]),
    );
    expect([result, undone]).toEqual([closed, ['room']]);
  });

  it('says so if the undos of a result from another async context cannot be run', async () => {
    const elsewhere = AsyncResource.bind(() => book('room'));
    const all = parallel([() => elsewhere(), () => later(closed)]);
    expect(await thrownBy(() => all)).toEqual(misuse(/Its undos could not be run/));
  });
});

describe('misuse', () => {
  const command = Command.from(() => 1);

  it.each([
    ['a promise', [Promise.resolve()], /a function for each branch.*\nWrite \(\) =>/],
    ['a command', { command }, /a function for each branch/],
    ['a set', new Set([() => 1]), /an array or a plain object/],
    ['a command that was not called', [() => command], /never called/],
  ])('refuses %s', async (_, branches, message) => {
    await expect(parallel(branches as never)).rejects.toEqual(misuse(message));
  });

  it('starts nothing if any branch is no function', async () => {
    const branch = jest.fn();
    await thrownBy(() => parallel([branch, 1 as never]));
    expect(branch).not.toHaveBeenCalled();
  });
});

describe('Result.all', () => {
  it.each([
    ['a step', (step, result) => step(result)],
    ['a return', (_, result) => result],
  ])('brings the undos of every item to %s, on a failure too', async (_, take) => {
    const result = await steps(async (step) =>
      take(step, Result.all([await book('room'), closed, await book('car')])),
    );
    expect([result, undone]).toEqual([closed, ['car', 'room']]);
  });

  it('carries them on a success, and leaves them out of a shared failure', async () => {
    await steps(async (step) => {
      Result.all([await book('lost'), closed]);
      step(Result.all({ room: await book('room') }));
      return closed;
    });
    expect(undone).toEqual(['room']);
  });
});
