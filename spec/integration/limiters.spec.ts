// The libraries that run a callback in the async context of another call.

import { AsyncResource } from 'node:async_hooks';
import { EventEmitter } from 'node:events';
import { queue } from 'async';
import Bottleneck from 'bottleneck';
import DataLoader from 'dataloader';
import pLimit from 'p-limit';
import { Command } from 'cupric';
import { later } from '../support/common.js';
import importEsm from '../support/import-esm.cjs';
import { outcomes, shop, wrongContext } from '../support/shop.js';

const limiters = {
  async 'p-queue 8'() {
    const { default: PQueue } = await importEsm('p-queue');
    const tasks = new PQueue({ concurrency: 1 });
    return (task) => tasks.add(task);
  },
  'p-limit 3': () => pLimit(1),
  bottleneck() {
    const tasks = new Bottleneck({ maxConcurrent: 1 });
    return (task) => tasks.schedule(task);
  },
  'async.queue'() {
    const tasks = queue((task, done) => task().then((result) => done(null, result), done));
    return (task) =>
      new Promise((resolve, reject) =>
        tasks.push(task, (error, result) => (error ? reject(error) : resolve(result))),
      );
  },
};

const NAMES_THE_FIX = expect.stringMatching(/async context[^]*AsyncResource.bind/);

describe.each(Object.keys(limiters))('%s', (name) => {
  it("gives no success for a write that went to another call's transaction", async () => {
    const { rows, transaction, write, order } = shop();
    const limit = await limiters[name]();
    // The first caller fails, and holds its transaction until the second has ended.
    const first = Command.from(async (who) => {
      const result = await order((who) => limit(() => write.call(who))).call(who);
      return who === 'A' ? second.then(() => Promise.reject(new Error('declined'))) : result;
    }).wrap(transaction);
    const [declined, second] = [outcomes(first, 'A'), outcomes(first, 'B')];
    expect([await declined, await second, rows]).toEqual([['declined'], [NAMES_THE_FIX], []]);
  });

  it('lets no order fail quietly without its refund', async () => {
    const { refunded, charge, order } = shop();
    const limit = await limiters[name]();
    const lost = wrongContext('Its undos could not be run');
    expect(
      await outcomes(
        order((who) => limit(() => charge.call(who)), 'ABC'),
        'ABC',
      ),
    ).toEqual(['failure', lost, lost]);
    expect(refunded).toEqual(['A']);
  });

  it('is right with AsyncResource.bind', async () => {
    const { rows, refunded, transaction, write, charge, order } = shop();
    const limit = await limiters[name]();
    const both = Command.from(async function (who) {
      await this.step(() => limit(AsyncResource.bind(() => charge.call(who))));
      await this.step(() => limit(AsyncResource.bind(() => write.call(who))));
    });
    const command = order((who) => both.call(who), 'AC').wrap(transaction);
    expect(await outcomes(command, 'ABC')).toEqual(['failure', 'success', 'failure']);
    expect([rows, refunded.sort()]).toEqual([['B'], ['A', 'C']]);
  });
});

describe('dataloader', () => {
  const loaderOf = (command) =>
    new DataLoader((keys) => Promise.all(keys.map((key) => command.call(key))));

  it("does not undo one request's effect for another that loaded the same key", async () => {
    const { refunded, charge, order } = shop();
    const loader = loaderOf(charge);
    expect(
      await outcomes(
        order(() => loader.load('shared'), 'B'),
        'AB',
      ),
    ).toEqual(['success', 'failure']);
    expect(refunded).toEqual([]);
  });

  it("is noticed when its batch writes in the first caller's transaction", async () => {
    const { transaction, write, order } = shop();
    const loader = loaderOf(write);
    const command = order((who) => loader.load(who), 'A').wrap(transaction);
    expect(await outcomes(command, 'AB')).toEqual(['failure', NAMES_THE_FIX]);
  });
});

it("notices a command that an emitter's listener calls", async () => {
  const { charge, order } = shop();
  const emitter = new EventEmitter();
  const onEvent = (who) =>
    new Promise((resolve) => emitter.once('paid', () => resolve(charge.call(who))));
  const ends = outcomes(order(onEvent, 'B'), 'B');
  await later();
  emitter.emit('paid');
  expect(await ends).toEqual([NAMES_THE_FIX]);
});
