import { Socket } from 'node:net';
import { Readable } from 'node:stream';
import { errAsync, ResultAsync } from 'neverthrow';
import {
  Command,
  detach,
  failure,
  MapCommand,
  pipeline,
  Retry,
  steps,
  success,
  Transaction,
} from 'cupric';
import { later, misuse, thrownBy } from '../support/common.js';

/** Starts each time that it is awaited, as a query builder does. */
class Query {
  constructor(readonly run) {}
  where() {
    return this;
  }
  then(onValue, onException) {
    return Promise.resolve().then(this.run).then(onValue, onException);
  }
  catch(onException) {
    return Promise.resolve().then(this.run).catch(onException);
  }
}

/** The same as a subclass of Promise, as in postgres.js. */
class LazyPromise extends Promise {
  static [Symbol.species] = Promise;
  constructor(readonly run) {
    super(() => {});
  }
  then = Query.prototype.then;
}

const transaction = new Transaction((work) => work('transaction'));
const connection = () => transaction.current ?? 'pool';

describe.each([Query, LazyPromise])('%p', (Lazy) => {
  it('is not started by a step after a failure or a cancellation', async () => {
    const run = jest.fn();
    const failed = await steps(async (step) => {
      await step(later(failure('no'))).catch(() => {});
      await step(new Lazy(run));
    });
    const cancelled = Command.from(async function () {
      await this.step(new Lazy(run));
    }).withSignal(AbortSignal.abort('gone'));
    expect([failed.error, await thrownBy(() => cancelled.call())]).toEqual(['no', 'gone']);
    expect(run).not.toHaveBeenCalled();
  });

  it('runs once, inside the call whose process returns it', async () => {
    const command = Command.from(function () {
      return new Lazy(() => this.step(run));
    });
    const run = jest.fn(() => 7);
    expect([await command.call(), run.mock.calls.length]).toEqual([success(7), 1]);
  });

  it('runs outside the transaction when it is detached, while what follows stays inside', async () => {
    const command = Command.from(async () => [
      await detach(() => new Lazy(connection)),
      await detach(() => new Lazy(connection)).then(connection),
      await detach(() => Object.freeze(new Query(connection))),
    ]);
    expect((await command.wrap(transaction).call()).value).toEqual(['pool', 'transaction', 'pool']);
  });
});

it('leaves a detached query lazy, with its own methods', async () => {
  const run = jest.fn(connection);
  const command = Command.from(async () => {
    const query = detach(() => new Query(run));
    await later();
    expect(run).not.toHaveBeenCalled();
    return query.where().catch(String);
  });
  expect(await command.wrap(transaction).call()).toEqual(success('pool'));
});

it("still undoes a refused step on neverthrow's promise, whose work has begun", async () => {
  const undo = jest.fn();
  await steps(async (step) => {
    await step(errAsync('no')).catch(() => {});
    await step(ResultAsync.fromSafePromise(later('charge')), { undo });
  });
  expect(undo.mock.calls).toEqual([['charge']]);
});

describe('an argument that can be read only once', () => {
  const retry = new Retry({ attempts: 2, when: () => true });
  const USED_UP = misuse(/Retry expected arguments that can be read again[^]*Pass an array/);
  function* numbers() {
    yield* [1, 2, 3];
  }
  /** Reads the items, and fails the first time. */
  const flaky = (read) => {
    let attempts = 0;
    return Command.from(async (...args) => {
      const items = await read(...args);
      return attempts++ ? items : failure('busy');
    });
  };
  async function readAll(items) {
    const all = [];
    for await (const item of items) all.push(item);
    return all;
  }
  const sources = [
    ['a generator', numbers],
    ["a set's iterator", () => new Set([1, 2, 3]).values()],
    [
      'an asynchronous generator',
      async function* () {
        yield* numbers();
      },
    ],
    ['a stream', () => Readable.from(numbers())],
    ['a web stream', () => Readable.toWeb(Readable.from(numbers()))],
  ];

  it.each(sources)('stops a Retry once %s has been read', async (_, make) => {
    const thrown = await thrownBy(() => flaky(readAll).wrap(retry).call(make()));
    expect([thrown, thrown.cause]).toEqual([USED_UP, 'busy']);
  });

  it.each(sources)('does not stop it while %s is unread', async (_, make) => {
    let attempts = 0;
    const command = Command.from((items) => (attempts++ ? readAll(items) : failure('busy')));
    expect(await command.wrap(retry).call(make())).toEqual(success([1, 2, 3]));
  });

  it.each([
    [
      'in a field',
      () =>
        flaky(({ items }) => readAll(items))
          .wrap(retry)
          .call({ items: numbers() }),
    ],
    ['when curried', () => flaky(readAll).curry(numbers()).wrap(retry).call()],
    [
      'in a pipeline',
      () => pipeline('load').pipe('read', flaky(readAll), { wrap: retry }).call(numbers()),
    ],
    ['under MapCommand', () => new MapCommand(flaky((n) => n)).wrap(retry).call(numbers())],
  ])('is noticed %s', async (_, call) => {
    await expect(call()).rejects.toEqual(USED_UP);
  });

  it.each([
    ['a nested object', (stream) => ({ file: { stream } }), ({ file }) => file.stream],
    ['an array', (stream) => ({ files: [stream] }), ({ files }) => files[0]],
    [
      'an instance',
      (stream) =>
        new (class {
          file = stream;
        })(),
      ({ file }) => file,
    ],
  ])('is noticed as a stream in %s', async (_, hold, pick) => {
    const upload = flaky((given) => readAll(pick(given))).wrap(retry);
    await expect(upload.call(hold(Readable.from(numbers())))).rejects.toEqual(USED_UP);
  });

  it('is noticed as a stream whose start was read before the call', async () => {
    const stream = Readable.from(numbers());
    await new Promise((resolve) => stream.once('readable', resolve));
    stream.read();
    await expect(flaky(readAll).wrap(retry).call(stream)).rejects.toEqual(USED_UP);
  });

  it("may be a client's socket, which ends in the failed attempt", async () => {
    const client = new (class {
      stream = new Socket();
    })();
    const ask = flaky(async ({ stream }) => {
      if (stream.readableEnded) return;
      stream.push(null);
      await new Promise((resolve) => stream.once('end', resolve).resume());
    });
    expect(await ask.wrap(retry).call(client)).toEqual(success());
  });

  it('may be an iterator that lies deeper, such as a source of ids', async () => {
    const take = flaky(({ context }) => context.ids.next().value).wrap(retry);
    expect(await take.call({ context: { ids: numbers() } })).toEqual(success(2));
  });

  it('stops a database library that begins the work again', async () => {
    const twice = new Transaction((work) => work('first').then(() => work('second')));
    await expect(Command.from(readAll).wrap(twice).call(numbers())).rejects.toEqual(
      misuse(/Transaction expected arguments/),
    );
  });
});
