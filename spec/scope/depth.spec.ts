import {
  Command,
  failure,
  pipeline,
  Retry,
  steps,
  Timeout,
  Transaction,
  observe,
  MapCommand,
} from 'cupric';
import { inProcess, later, thrownBy } from '../support/common.js';

describe('a recursion that overflows the stack', () => {
  let done, undone;
  const effect = () => done++;
  const undo = () => void undone++;
  /** Calls from this many frames further down, so that the stack ends at a different place each time. */
  const below = (frames, work) => (frames ? [below(frames - 1, work)][0] : work());

  const recursions = {
    'synchronous calls': (frames) =>
      Command.from(function () {
        this.step(effect, { undo });
        this.step(() => below(frames, () => this.call()));
      }),
    'asynchronous calls': (frames) =>
      Command.from(async function () {
        this.step(effect, { undo: async () => undo() });
        await this.step(() => below(frames, () => this.call()));
      }),
    'blocks whose undos have steps': (frames) => ({
      call() {
        return steps((step) => {
          step(effect, { undo: () => steps((inner) => inner(undo)) });
          step(() => below(frames, () => this.call()));
        });
      },
    }),
    'a helper inside one call': (frames) =>
      Command.from(function () {
        const descend = () => (this.step(effect, { undo }), below(frames, descend));
        descend();
      }),
    'calls through a pipeline': (frames) =>
      Command.from(async function () {
        this.step(effect, { undo });
        const next = pipeline('next').pipe('call', () => below(frames, () => this.call()));
        await this.step(() => next.call());
      }),
  };

  it.each(Object.keys(recursions))('loses no undo: %s', async (name) => {
    for (const frames of [0, 30, 1500]) {
      for (let offset = 0; offset < 6; offset++) {
        done = undone = 0;
        const thrown = await thrownBy(() => below(offset, () => recursions[name](frames).call()));
        expect([thrown.name, undone]).toEqual(['RangeError', done]);
        expect(done).toBeGreaterThan(2);
      }
    }
  });
});

it('leaks no rejection from an asynchronous recursion that overflows', async () => {
  const output = await inProcess(`
    import { Command, Timeout } from 'cupric';
    const below = (frames, work) => (frames ? [below(frames - 1, work)][0] : work());
    const again = Command.from(async function () {
      await this.step(() => again.call());
    }).wrap(new Timeout(60_000));
    const names = new Set();
    for (let offset = 0; offset < 30; offset++) await below(offset, () => again.call()).catch(({ name }) => names.add(name));
    console.log(...names);
  `);
  expect(output).toBe('RangeError\n');
});

it('runs the undos of a recursion 100,000 calls deep, in order', async () => {
  let next = 0;
  const descend = Command.from(async function (depth) {
    await this.step(async () => depth, { undo: () => void (next === depth && next++) });
    if (depth > 0) await this.step(() => this.call(depth - 1));
  });
  await steps(async (step) => (await step(() => descend.call(99_999)), failure()));
  expect(next).toBe(100_000);
});

describe("an exception's stack", () => {
  const { stackTraceLimit } = Error;
  beforeEach(() => (Error.stackTraceLimit = 50));
  afterEach(() => (Error.stackTraceLimit = stackTraceLimit));

  const transaction = new Transaction(async (work) => await work('handle'));
  it.each([
    ['Timeout', (command) => command.wrap(new Timeout(60_000))],
    ['a Timeout that abandons', (command) => command.wrap(new Timeout(60_000, { abandon() {} }))],
    ['Retry', (command) => command.wrap(new Retry({ attempts: 1, when: () => true }))],
    ['Transaction', (command) => command.wrap(transaction)],
    ['curry and withSignal', (command) => command.curry().withSignal(new AbortController().signal)],
    ['a pipeline', (command) => pipeline('load').pipe('step', command, { recover() {} })],
    ['MapCommand', (command) => new MapCommand(command).curry([1])],
  ])('reaches the caller through %s, also when it is observed', async (_, derive) => {
    const command = derive(
      Command.from(async () => {
        await later();
        throw new Error('boom');
      }),
    );
    async function requestHandler() {
      return (await command.call()).value;
    }
    expect((await thrownBy(requestHandler)).stack).toContain('requestHandler');
    const watch = async (_, proceed) => await proceed();
    const stop = observe({ aroundCall: watch, aroundStep: watch });
    const thrown = await thrownBy(requestHandler);
    stop();
    expect(thrown.stack).toContain('requestHandler');
  });
});
