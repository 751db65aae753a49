import { Command, failure, layerTraits, parallel, pipeline, steps, Transaction } from 'cupric';
import { later, misuse, raise, thrownBy } from '../support/common.js';

let log;
beforeEach(() => (log = []));

const undo = (name) => void log.push(`undo ${name}`);
const final = true;
const hold = Command.from(function (name) {
  return this.step(name, { undo });
});
const transactionOf = (commit = () => log.push('commit')) =>
  new Transaction((work) =>
    work('handle').then(commit, (exception) => (log.push('rollback'), raise(exception))),
  );

describe('a final step', () => {
  const deliver = Command.from(async function (send, end) {
    this.step('own', { undo });
    this.step(() => hold.call('nested'));
    await this.step(send, { final, undo: () => undo('final') });
    this.step('later', { undo });
    return end;
  });

  it('drops the undos that its call holds, and not later ones', async () => {
    await deliver.call(() => hold.call('inside'), failure());
    expect(log).toEqual(['undo later']);
  });

  it.each([
    ['fails', async () => failure()],
    ['throws', () => Promise.reject(new Error())],
  ])('drops none if it %s', async (_, send) => {
    await deliver.call(send).catch(() => {});
    expect(log).toEqual(['undo nested', 'undo own']);
  });

  it("leaves its caller's undos", async () => {
    await steps(async (step) => {
      step('caller', { undo });
      await step(() => deliver.call(later));
      return failure();
    });
    expect(log).toEqual(['undo later', 'undo caller']);
  });

  it('drops nothing if it is false, and must be a boolean', () => {
    steps((step) => (step('a', { undo }), step(1, { final: false }), failure()));
    expect(log).toEqual(['undo a']);
    expect(() => steps((step) => step(1, { final: 'yes' }))).toThrow(
      misuse(/option final expected a boolean/),
    );
  });

  it('is misuse directly in a branch, before its work', async () => {
    const send = jest.fn();
    const viaThis = Command.from(function () {
      return parallel([() => this.step(send, { final })]);
    });
    const viaSteps = () => steps((step) => parallel([() => step(send, { final })]));
    for (const call of [viaThis.toFunction(), viaSteps]) {
      expect(await thrownBy(call)).toEqual(misuse(/branch of parallel.*Make the step/s));
    }
    expect(send).not.toHaveBeenCalled();
    expect((await parallel([() => deliver.call(later, 'sent')])).value).toEqual(['sent']);
  });

  describe('in an open transaction', () => {
    const ALL = ['undo final', 'undo nested', 'undo own'];

    it('drops them at the commit', async () => {
      await steps(
        async (step) => (await step(deliver.wrap(transactionOf()).call(later)), failure()),
      );
      expect(log).toEqual(['commit', 'undo later']);
    });

    it('runs them after a rollback', async () => {
      await deliver.wrap(transactionOf()).call(later, failure());
      expect(log).toEqual(['undo later', 'rollback', ...ALL]);
    });

    it('runs them if the commit fails', async () => {
      await thrownBy(() => deliver.wrap(transactionOf(() => raise('no commit'))).call(later));
      expect(log).toEqual(['undo later', ...ALL]);
    });

    it('runs them once if two transactions are rolled back', async () => {
      await deliver.wrap(transactionOf()).wrap(transactionOf()).call(later, failure());
      expect(log).toEqual(['undo later', 'rollback', ...ALL, 'rollback']);
    });
  });
});

describe('a final step of a pipeline', () => {
  const start = pipeline('deliver').pipe('charge', () => 'charge', { undo });
  const finish = (chain) => chain.pipe('mail', () => 'mail', { undo }).pipe('end', () => failure());
  const members = (group) =>
    group.pipe('pack', () => 'pack', { undo }).tap('send', later, { final });
  const passOn = (next, value) => next.call(value);

  it.each([
    ['alone', start.pipe('send', hold, { final })],
    ['with wrap and recover', start.pipe('send', hold, { final, wrap: passOn, recover() {} })],
    ['in a group', start.group('ship', members)],
    ['in a wrapped group', start.group('ship', members, { wrap: passOn })],
    ['under hooks', start.tap('send', later, { final }).hooks({ afterEach() {} })],
    ['with a handler', start.tap('send', later, { final }).onFailure('note', () => {})],
  ])('drops the undos of all steps so far: %s', async (_, chain) => {
    await steps(async (step) => (step('caller', { undo }), step(finish(chain).call())));
    expect(log).toEqual(['undo mail', 'undo caller']);
  });

  it.each([
    ['is skipped', { if: () => false }],
    ['has failed, and is recovered', { recover() {} }],
  ])('drops none if it %s', async (_, options) => {
    await finish(start.pipe('send', () => failure(), { final, ...options })).call();
    expect(log).toEqual(['undo mail', 'undo charge']);
  });

  it('reports only the later steps as undone', async () => {
    const { steps } = await finish(start.pipe('send', hold, { final })).run();
    expect(steps.map(({ status }) => status)).toEqual(['success', 'success', 'undone', 'failure']);
  });

  it("runs the earlier undos in order if its group's transaction is rolled back", async () => {
    const failing = (group) => members(group).pipe('end', () => failure());
    await start.group('ship', failing, { wrap: transactionOf() }).call();
    expect(log).toEqual(['rollback', 'undo pack', 'undo charge']);
  });

  it('is remembered by a group that is stored', async () => {
    let stored;
    const once = async (next, value) => (stored ??= await next.call(value));
    const wrap = Object.assign(once, { [layerTraits]: { storesValues: true } });
    const deliver = finish(start.group('ship', members, { wrap }));
    await deliver.call();
    await deliver.call();
    expect(log).toEqual(['undo mail', 'undo mail']);
  });

  it('must be a boolean', () => {
    expect(() => start.pipe('send', later, { final: 1 })).toThrow(
      misuse(/final expected a boolean/),
    );
  });
});
