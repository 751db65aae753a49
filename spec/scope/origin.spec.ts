import { AsyncResource } from 'node:async_hooks';
import {
  Command,
  detach,
  failure,
  MapCommand,
  pipeline,
  ResultList,
  steps,
  success,
  Timeout,
} from 'cupric';
import { deferred, later, thrownBy } from '../support/common.js';
import { limiter } from '../support/limiter.js';
import { outcomes, shop, wrongContext } from '../support/shop.js';

const JOINED = wrongContext("It joined that call's transaction");
const OUTSIDE = wrongContext('It ran outside this transaction');
const NOT_UNDONE = wrongContext('Its undos could not be run');

let rows, refunded, transaction, write, charge, order, limit;
beforeEach(() => {
  ({ rows, refunded, transaction, write, charge, order } = shop());
  limit = limiter();
});

describe("a call that a limiter runs in another's transaction", () => {
  it.each([
    ['an inner use', (who) => write.wrap(transaction).call(who)],
    ['a command that reads transaction.current', (who) => write.call(who)],
    ['a constant result', (who) => write.call(who, OK)],
    ['a mapped result', async (who) => (await write.call(who)).map(String)],
    ['a list', async (who) => new ResultList([success(), await write.call(who)])],
    ['a nested command', (who) => steps((step) => step(() => write.call(who)))],
    ['a wrapped command', (who) => write.wrap(new Timeout(60_000)).curry(who).call()],
    ['a failure that has written', (who) => write.call(who, who === 'B' ? failure('half') : 0)],
  ])('is refused: %s', async (_, work) => {
    const command = order((who) => limit(() => work(who)), 'A').wrap(transaction);
    expect(await outcomes(command, 'AB')).toEqual(['failure', JOINED]);
    expect(rows).toEqual([]);
  });
  const OK = success();

  it.each([
    ['returns it', (work) => Command.from(work)],
    ['steps on its promise', (work) => Command.from((who) => steps((step) => step(work(who))))],
    [
      'swallows the exception',
      (work) => Command.from((who) => steps((step) => step(() => work(who)).catch(String))),
    ],
    [
      'has a catch',
      (work) => Command.from((who) => steps((step) => step(() => work(who), { catch: String }))),
    ],
    ['is a pipeline', (work) => pipeline('order').pipe('write', work)],
    [
      'is a pipeline with a recover',
      (work) => pipeline('order').pipe('write', work, { recover() {} }),
    ],
    ['is a map', (work) => Command.from((who) => new MapCommand({ call: work }).call([who]))],
  ])('is refused also where the caller %s', async (_, caller) => {
    const inner = caller((who) => limit(() => write.call(who)));
    const command = order((who) => inner.call(who), 'A').wrap(transaction);
    expect(await outcomes(command, 'AB')).toEqual(['failure', JOINED]);
  });

  it('is refused between the items of one call, each with its own transaction', async () => {
    const item = order((who) => limit(() => write.call(who)), 'A').wrap(transaction);
    const all = new MapCommand(item, { concurrency: 2, allowPartial: true });
    expect((await thrownBy(() => all.call(['A', 'B']))).message).toEqual(JOINED);
  });

  it('is refused where one batch wrote for both callers', async () => {
    let batch;
    const load = () => (batch ??= later().then(() => write.call('both')));
    expect(await outcomes(order(load, 'A').wrap(transaction), 'AB')).toEqual(['failure', JOINED]);
  });
});

describe('a call that a limiter runs outside the transaction', () => {
  it.each([
    ['on the pool', () => write],
    ['in a transaction of its own', () => write.wrap(transaction)],
  ])('stands %s, and a caller that then fails is told so', async (_, inner) => {
    const command = order((who) => limit(() => inner().call(who)), 'C').wrap(transaction);
    limit(later);
    expect(await outcomes(command, 'BC')).toEqual(['success', OUTSIDE]);
    expect(rows).toEqual(['B', 'C']);
  });

  it('is only a failure if it rolled its own transaction back', async () => {
    const inner = write.wrap(transaction);
    const command = order((who) => limit(() => inner.call(who, failure('no')))).wrap(transaction);
    limit(later);
    expect([await outcomes(command, 'B'), rows]).toEqual([['failure'], []]);
  });
});

describe("a call that leaves its undos in another's context", () => {
  const limited = (who) => limit(() => charge.call(who));

  it('makes each caller that fails throw, and leaves those that succeed alone', async () => {
    expect(await outcomes(order(limited, 'AB'), 'ABC')).toEqual(['failure', NOT_UNDONE, 'success']);
    expect(refunded).toEqual(['A']);
  });

  it('is noticed where the limiter began outside every call, and by an outer caller', async () => {
    limit(later);
    const undo = jest.fn();
    const outer = steps(async (step) => {
      await step(() => order(limited).call('B'), { undo });
      return failure('declined');
    });
    await expect(outer).rejects.toMatchObject({
      name: 'TypeError',
      message: NOT_UNDONE,
      cause: 'declined',
    });
    expect(undo).toHaveBeenCalledTimes(1);
  });
});

describe('what keeps working', () => {
  it('AsyncResource.bind gives each caller its own transaction and its own undos', async () => {
    const both = (who) =>
      steps(async (step) => [await step(charge.call(who)), await step(write.call(who))]);
    const command = order((who) => limit(AsyncResource.bind(() => both(who))), 'AC').wrap(
      transaction,
    );
    expect(await outcomes(command, 'ABC')).toEqual(['failure', 'success', 'failure']);
    expect([rows, refunded.sort()]).toEqual([['B'], ['A', 'C']]);
  });

  it('a call with neither undos nor a transaction may run in any context', async () => {
    const price = Command.from(async (who) => later(who));
    const command = order((who) => limit(() => price.call(who)), 'B').wrap(transaction);
    expect(await outcomes(command, 'ABC')).toEqual(['success', 'failure', 'success']);
  });

  it("the items of one call share its transaction and its undos, in each other's context", async () => {
    const both = Command.from((who) =>
      steps(async (step) => [await step(charge.call(who)), await step(write.call(who))]),
    );
    const all = new MapCommand(
      Command.from((who) => limit(() => both.call(who))),
      { concurrency: 3 },
    );
    const command = order(() => all.call(['x', 'y', 'z']), 'B').wrap(transaction);
    expect([await outcomes(command, 'B'), refunded]).toEqual([['failure'], ['z', 'y', 'x']]);
    expect([await outcomes(command, 'C'), rows]).toEqual([['success'], ['x', 'y', 'z']]);
  });

  it.each([
    ['has undos', (who) => charge.call(who)],
    ['writes', (who) => write.wrap(transaction).call(who)],
    ['passes a nested result on', (who) => Command.from(() => charge.call(who)).call()],
  ])('a step may wait for detached work that %s', async (_, work) => {
    const command = order((who) => detach(() => work(who)), 'B').wrap(transaction);
    expect([await outcomes(command, 'B'), refunded]).toEqual([['failure'], []]);
  });

  it('a cached result undoes nothing, and is no misuse', async () => {
    const cached = [await charge.call('earlier'), await write.wrap(transaction).call('earlier')];
    for (const result of cached) {
      expect(await outcomes(order(() => later(result), 'B').wrap(transaction), 'B')).toEqual([
        'failure',
      ]);
    }
    expect(refunded).toEqual([]);
  });

  it.each([
    ['at once', (call) => call()],
    ['after both steps have', (call) => later().then(call)],
  ])(
    "a shared call that begins %s is undone only by its own caller's failure",
    async (_, begin) => {
      let shared;
      const share = () => (shared ??= begin(() => charge.call('shared')));
      expect([await outcomes(order(share, 'B'), 'AB'), refunded]).toEqual([
        ['success', 'failure'],
        [],
      ]);
      shared = undefined;
      expect([await outcomes(order(share, 'AB'), 'AB'), refunded]).toEqual([
        ['failure', 'failure'],
        ['shared'],
      ]);
    },
  );

  it("a call may return a cached read that another's transaction made meanwhile", async () => {
    const read = Command.from(async () => transaction.current.length);
    let cached;
    const find = Command.from(async () => (await later(), (cached ??= read.call())));
    expect(await outcomes(order(() => find.call()).wrap(transaction), 'AB')).toEqual([
      'success',
      'success',
    ]);
  });

  it('a constant result comes out of a transaction as itself', async () => {
    for (const constant of [success('skipped'), failure('refused')]) {
      expect(await write.wrap(transaction).call('A', constant)).toBe(constant);
    }
  });
});

describe('a step whose promise several calls share', () => {
  class Send extends Command {
    gate = deferred();
    token() {
      return (this.memo ??= this.step(() => this.gate.promise));
    }
    async process(use) {
      return use.call(this, () => this.token());
    }
  }
  function stepOn(token) {
    return this.step(token);
  }

  it.each([
    ['steps on it', stepOn],
    ['awaits it', (token) => token()],
    ['catches its step', (token) => steps((step) => step(token).catch(() => 'swallowed'))],
    ['forgets its step', (token) => steps(async (step) => void step(token))],
    ['has a pipeline await it', (token) => pipeline('send').pipe('token', token).call()],
  ])('gives its failure to a call that %s', async (_, use) => {
    const send = new Send();
    const calls = [send.call(stepOn), send.call(use)];
    send.gate.resolve(failure('no token'));
    expect(await Promise.all(calls)).toEqual([failure('no token'), failure('no token')]);
    expect(await send.call(use)).toEqual(failure('no token'));
  });
});
