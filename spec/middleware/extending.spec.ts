// What a user's own middleware can do with `currentCall` and `layerTraits`.

import {
  Command,
  currentCall,
  failure,
  layerTraits,
  Middleware,
  pipeline,
  RollbackError,
  steps,
  success,
  Transaction,
} from 'cupric';
import { z } from 'zod';
import { deferred, flush, later, misuse, raise, thrownBy } from '../support/common.js';
import { captureWarnings, untilAborted } from './support.js';

let log;
beforeEach(() => (log = []));
afterEach(() => jest.useRealTimers());

const boom = new Error('boom');
const undo = (name) => void log.push(`undo ${name}`);
const hold = Command.from(async function hold(name, work = later) {
  await work(this.signal);
  return this.step(name, { undo });
});
/** Succeeds with an undo, once the promise has settled, whatever its signal says. */
const stubborn = Command.from(async function (name, done) {
  this.step(name, { undo });
  await done;
  return name;
});

describe('currentCall', () => {
  it('is misuse outside a call', () => {
    expect(currentCall).toThrow(misuse(/expected a running call.*middleware's process/s));
  });

  it("gives the caller's signal", async () => {
    const { signal } = new AbortController();
    const layer = () => currentCall().signal;
    expect((await hold.wrap(layer).withSignal(signal).call('a')).value).toBe(signal);
  });

  it('says which exceptions may be caught', async () => {
    const controller = new AbortController();
    const mistake = await thrownBy(() => steps(7));
    const ask = Command.from(() => {
      const { mayCatch } = currentCall();
      const answers = [boom, mistake, new RollbackError([boom])].map(mayCatch);
      controller.abort();
      return [...answers, mayCatch(boom)];
    });
    expect(ask.withSignal(controller.signal).call().value).toEqual([true, false, false, false]);
  });

  it('says that no repeat helps once a transaction cannot commit', async () => {
    const transaction = new Transaction((work) => work('handle'));
    const ask = async (next) => {
      const result = await next.call();
      log.push(currentCall().mayRepeat(result.error), currentCall().mayRepeat('another'));
      return result;
    };
    const refuse = Command.from(() => failure('no')).wrap(transaction);
    await refuse.wrap(ask).wrap(transaction).call();
    expect(log).toEqual([false, true]);
  });

  it('notices an argument that an attempt has used up, also a curried one', () => {
    const twice = (next) => {
      const expectRepeatable = currentCall().watchArguments(next, []);
      next.call();
      expectRepeatable(boom);
    };
    const drain = Command.from((items) => [...items]).curry([1].values());
    expect(() => drain.wrap(twice).call()).toThrow(misuse(/arguments that can be read again/));
  });

  it("gives a pipeline's step a name that no other has", async () => {
    const wrap = (next) => currentCall().fullNameOf(next);
    expect((await pipeline('books').pipe('find', String, { wrap }).call()).value).toBe(
      'books: find',
    );
    expect((await hold.wrap(wrap).call('a')).value).toBe('hold');
  });

  it('sleeps, also for longer than setTimeout can, until it is cancelled', async () => {
    jest.useFakeTimers();
    const controller = new AbortController();
    const nap = Command.from(async (ms) => log.push(await currentCall().sleep(ms)));
    const long = nap.call(2 ** 31 + 5);
    const cut = thrownBy(() => nap.withSignal(controller.signal).call(2 ** 32));
    await jest.advanceTimersByTimeAsync(2 ** 31);
    expect(log).toEqual([]);
    await jest.advanceTimersByTimeAsync(5);
    controller.abort('stop');
    expect([(await long).value, await cut, jest.getTimerCount()]).toEqual([1, 'stop', 0]);
    await expect(nap.call(NaN)).rejects.toEqual(misuse(/sleep\(\) expected a finite number/));
  });
});

describe('a fork', () => {
  const forkOf = (controller = new AbortController()) =>
    currentCall().fork({ signal: controller.signal });

  it('leaves its undos with the layer, also if the layer gives another result', async () => {
    const layer = async (next, name) => (await forkOf().call(next, name), failure('no'));
    expect([(await hold.wrap(layer).call('a')).error, log]).toEqual(['no', ['undo a']]);
  });

  it('lets a hedge keep one success and undo the other', async () => {
    const hedge = async (next) => {
      const [kept, spare] = [forkOf(), forkOf()];
      const [result] = await Promise.all([kept.call(next, 'a'), spare.call(next, 'b')]);
      log.push((await spare.undo()).value);
      return result;
    };
    await steps(async (step) => (await step(hold.wrap(hedge).call()), failure()));
    expect(log).toEqual(['undo b', 'b', 'undo a']);
  });

  it('is undone if it succeeds after its layer has ended', async () => {
    const done = deferred();
    const layer = (next) => (void forkOf().call(next, 'a', done.promise), 'early');
    expect([(await stubborn.wrap(layer).call()).value, log]).toEqual(['early', []]);
    done.resolve();
    await flush();
    expect(log).toEqual(['undo a']);
  });

  it('warns if that undo fails, since a race would swallow the rejection', async () => {
    const [done, warnings] = [deferred(), captureWarnings()];
    const stuck = Command.from(async function () {
      await this.step(done.promise, { undo: () => raise(boom) });
    });
    await stuck.wrap((next) => Promise.race([forkOf().call(next), 'early'])).call();
    done.resolve();
    await flush();
    jest.restoreAllMocks();
    expect(warnings).toMatchObject([{ cause: { errors: [boom] } }]);
  });

  it.each([
    ['finishes', 'early', 'late', 'early'],
    ['goes on', 'value', 'early', 'after value'],
  ])(
    'has a pipeline follow the attempt that a hedge returns, which %s',
    async (_, first, second, end) => {
      const wrap = async (next) => {
        const [kept, spare] = [forkOf(), forkOf()];
        const [result] = await Promise.all([kept.call(next, first), spare.call(next, second)]);
        await spare.undo();
        return result;
      };
      const hedged = pipeline('hedged')
        .pipe('find', (value, run) => (value === 'early' ? run.finish(value) : value), { wrap })
        .pipe('use', (value) => `after ${value}`);
      expect((await hedged.call()).value).toBe(end);
    },
  );

  it.each([
    ['its own signal', true],
    ["the caller's", false],
  ])('knows that %s was aborted first', async (_, isOwn) => {
    const [own, callers] = [new AbortController(), new AbortController()];
    const layer = async (next) => {
      const fork = forkOf(own);
      const calling = thrownBy(() => fork.call(next, 'a', untilAborted));
      for (const controller of isOwn ? [own, callers] : [callers, own]) controller.abort();
      return [fork.isAborted, fork.wasAbortedWith(await calling), fork.wasAbortedWith(boom)];
    };
    const result = await hold.wrap(layer).withSignal(callers.signal).call();
    expect(result.value).toEqual([isOwn, isOwn, false]);
  });

  it('makes the layer throw if an undo fails, whatever catches that', async () => {
    const stuck = Command.from(function () {
      this.step(1, { undo: () => raise(boom) });
    });
    const layer = async (next) => {
      const fork = forkOf();
      await fork.call(next);
      await fork.undo(failure('given up')).catch(() => {});
    };
    await expect(stuck.wrap(layer).call()).rejects.toMatchObject({
      errors: [boom],
      result: { error: 'given up' },
    });
  });

  it.each([
    [/fork\(\) option signal expected an AbortSignal/, () => currentCall().fork({})],
    [/expected the next of a middleware/, () => forkOf().call(() => {})],
    [/expected a call to undo/, () => forkOf().undo()],
    [
      /expected one call, but this is a second/,
      (next, fork = forkOf()) => [1, 2].map(() => fork.call(next)),
    ],
  ])('refuses misuse: %s', async (message, use) => {
    const layer = async (next) => use(next);
    await expect(
      Command.from(() => {})
        .wrap(layer)
        .call(),
    ).rejects.toEqual(misuse(message));
  });
});

describe('a cache that declares storesValues', () => {
  function cacheOf(texts = new Map()) {
    return async (next, input) => {
      const key = JSON.stringify(input);
      if (texts.has(key)) return success(JSON.parse(texts.get(key)));
      const result = await next.call(input);
      if (result.isSuccess()) texts.set(key, JSON.stringify(result.value));
      return result;
    };
  }
  class Cache extends Middleware {
    [layerTraits] = { storesValues: true };
    process = cacheOf();
  }
  const findWith = (layer) =>
    new (class Find extends Command.define({ input: z.int(), output: z.object({ id: z.int() }) }) {
      middleware = [layer];
      async process(id) {
        log.push('ran');
        return { id };
      }
    })();

  describe.each([
    ['as a class', () => new Cache()],
    ['as a function', () => Object.assign(cacheOf(), { [layerTraits]: { storesValues: true } })],
  ])('%s', (_, make) => {
    it('gives its copy in a defined command', async () => {
      const find = findWith(make());
      await find.call(1);
      expect([(await find.call(1)).value, log]).toEqual([{ id: 1 }, ['ran']]);
    });

    it('keeps run.finish in a pipeline', async () => {
      const lookUp = pipeline('lookUp')
        .pipe('find', (id, run) => (log.push('ran'), run.finish({ id })), { wrap: make() })
        .pipe('create', () => 'created');
      await lookUp.call(1);
      expect([(await lookUp.call(1)).value, log]).toEqual([{ id: 1 }, ['ran']]);
    });
  });

  it('is told of the trait if it lacks it', async () => {
    const find = findWith(cacheOf());
    await find.call(1);
    await expect(find.call(1)).rejects.toEqual(misuse(/storesValues: true/));
  });

  it("may not make up the value of a pipeline's step", async () => {
    const wrap = Object.assign(() => 'made up', { [layerTraits]: { storesValues: true } });
    await expect(pipeline('p').pipe('find', String, { wrap }).call()).rejects.toEqual(
      misuse(/^find: a middleware that stores values expected/),
    );
  });

  it.each([
    [{ storeValues: true }, /layerTraits expected a known option/],
    [{ storesValues: 1 }, /storesValues expected a boolean/],
    [true, /layerTraits expected an object/],
  ])('refuses the traits %j', (traits, message) => {
    const layer = Object.assign(new Cache(), { [layerTraits]: traits });
    expect(() => hold.wrap(layer)).toThrow(misuse(message));
  });

  it('refuses traits on the class', () => {
    class Static extends Middleware {
      static [layerTraits] = { storesValues: true };
    }
    expect(() => hold.wrap(new Static())).toThrow(misuse(/Leave out static/));
  });
});
