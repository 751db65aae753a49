// Builds real commands from a tree, runs them on a database, and tells a ledger how each call has ended.

import { Command, failure, parallel, pipeline, Retry, RollbackError, Timeout } from 'cupric';
import { Idempotent } from 'cupric/databases';
import { flush, raise } from '../../support/common.js';
import { Call, Ledger } from './ledger.js';
import type { Effect, Fault, Group, Tree } from './trees.js';

export interface Database {
  /** Makes a ready transaction. */
  transaction(options: object);
  query(client, sql: string): Promise<{ id: number; total: number }[]>;
}

/** What the trees throw on purpose. */
export class Planned extends Error {}

/** Catches what a careful user would: not the news that an undo has failed. */
const asFailure = (exception: unknown) =>
  exception instanceof RollbackError ? raise(exception) : failure(exception);

/** It has no trait, so the library learns that it repeats only from its second call. */
async function ownRetry(next) {
  for (let attempt = 1; attempt < 3; attempt++) {
    const result = await next.call().catch(asFailure);
    if (result.isSuccess()) return result;
  }
  return await next.call();
}

export async function perform(root: Tree, database: Database) {
  const ledger = new Ledger();
  const controller = new AbortController();
  const tries = new Map<number, number>();
  const charges = new Set<number>();
  const faults: Fault[] = [];
  const exceptions = new Set<Error>();
  const afterCommitErrors: unknown[] = [];
  let slowUndos = 0;
  const failedUndos = new Set<number>();
  const transaction = database.transaction({
    onAfterCommitError: (exception) => afterCommitErrors.push(exception),
  });
  const query = (sql: string) => database.query(transaction.client, sql);

  /** Runs statements in the open transaction, or else in one of their own. */
  async function send(...statements: string[]) {
    const sendAll = async () => {
      for (const sql of statements) await query(sql);
    };
    if (transaction.current) return await sendAll();
    (await Command.from(sendAll).wrap(transaction).call()).unwrap();
  }

  // A delete by id shows an undo that comes too late, and a sum shows one that runs twice.
  const write = (id: number) =>
    send(`insert into items values (${id})`, `insert into moves values (${id}, 1)`);
  const erase = (id: number, amount = 1) =>
    send(`delete from items where id = ${id}`, `insert into moves values (${id}, ${-amount})`);

  /** Makes a call that the ledger knows of. */
  async function watch(kind: string, caller: Call | undefined, work: (call: Call) => unknown) {
    const call = new Call(kind, caller);
    try {
      const result = await work(call);
      call.hasFailed = result.isFailure();
      return result;
    } catch (exception) {
      call.hasFailed = true;
      exceptions.add(exception);
      throw exception;
    }
  }

  const inTransaction = (caller: Call, work: (call: Call) => unknown) =>
    watch('transaction', caller, (call) =>
      Command.from(() => work(call))
        .wrap(transaction)
        .call(),
    );

  const stored = (id: number, caller: Call, work: (call: Call) => unknown) =>
    watch('Idempotent', caller, (call) =>
      Command.from(function store() {
        return work(call);
      })
        .wrap(new Idempotent(transaction, { key: () => `key ${id}` }))
        .call(),
    );

  /** An undo that takes its time, if the effect has a slow one. */
  const paced =
    ({ hasSlowUndo }: Effect, undo: () => unknown) =>
    async () => {
      if (hasSlowUndo) {
        jest.advanceTimersToNextTimer();
        slowUndos++;
        await flush();
      }
      await undo();
    };

  /** One try at an effect, with its fault. */
  async function tryEffect({ id, faults: planned }: Effect, signal: AbortSignal, act) {
    tries.set(id, (tries.get(id) ?? 0) + 1);
    const fault = planned[tries.get(id) - 1] ?? 'none';
    if (fault !== 'none') faults.push(fault);
    if (fault === 'fails') return failure('refused');
    if (fault === 'throws') throw new Planned('unreachable');
    if (fault === 'bad statement') await send('select * from missing');
    await act();
    if (fault === 'lost') throw new Planned('no answer');
    if (fault === 'cancels') controller.abort(new Planned('cancelled'));
    if (fault === 'slow') jest.advanceTimersToNextTimer();
    // Half of the effects heed a cancellation, and so lose their answer.
    if (id % 2) signal.throwIfAborted();
  }

  const stepOnEffect = Command.from(async function (effect: Effect, call: Call) {
    const { id, kind } = effect;
    let amount = 0;
    const act = async () => {
      if (kind.includes('row')) await write(id);
      else charges.add(id);
      amount = 1;
      const hasUndo = !kind.endsWith('no undo') && !kind.endsWith('compensation');
      ledger.entries.push({ effect, call, keptBy: hasUndo ? undefined : call });
    };
    const cancel = paced(effect, () => charges.delete(id));
    const undos: Partial<Record<Effect['kind'], () => unknown>> = {
      'row with a guarded undo': transaction.unlessRolledBack(
        paced(effect, () => erase(id, amount)),
      ),
      'row with a guarded undo that fails': transaction.unlessRolledBack(() => {
        failedUndos.add(id);
        throw new Planned('the undo has failed');
      }),
      'row with an unguarded undo': paced(effect, () => erase(id, amount)),
      'charge with an undo': cancel,
      'stored charge with an undo': cancel,
    };
    if (kind === 'charge with a compensation') transaction.afterRollback(cancel);
    const undo = undos[kind];
    await this.step(() => tryEffect(effect, this.signal, act), { undo, undoIfUnknown: undo });
  });

  const stepOnStored = Command.from(async function (effect: Effect, caller: Call) {
    const { id, kind } = effect;
    const undos: Partial<Record<Effect['kind'], () => unknown>> = {
      'stored row with an undo': transaction.unlessRolledBack(paced(effect, () => erase(id))),
      'stored charge with an undo': paced(effect, () => charges.delete(id)),
    };
    const work = () => stored(id, caller, (call) => stepOnEffect.call(effect, call));
    await this.step(work, { undo: undos[kind] });
  });

  /** The children of a group, as the steps of a command or a pipeline. */
  const inOrder = ({ kind, children, finalAt }: Group, caller: Call) =>
    watch('steps', caller, (call) => {
      const steps = children.map((child, index) => ({
        options: { final: index === finalAt },
        async work() {
          const result = await visit(child, call);
          if (index === finalAt && result.isSuccess()) ledger.keep(call);
          return result;
        },
      }));
      if (kind === 'pipeline')
        return steps
          .reduce(
            (line, { work, options }, index) => line.pipe(`step ${index}`, work, options),
            pipeline('Line'),
          )
          .call();
      return Command.from(async function () {
        for (const { work, options } of steps) await this.step(work, options);
      }).call();
    });

  /** Goes on whatever becomes of a child. */
  const tolerate = Command.from(async function ({ children }: Group, call: Call) {
    for (const child of children) {
      const result = await visit(child, call).catch(asFailure);
      if (result.isSuccess()) this.step(result);
    }
  });

  function visit(tree: Tree, caller?: Call) {
    if (!('children' in tree)) {
      const command = tree.kind.startsWith('stored') ? stepOnStored : stepOnEffect;
      return watch('effect', caller, (call) => command.call(tree, call));
    }
    const steps = (call: Call) => inOrder(tree, call);
    const each = (call: Call, work) => (tree.wrapsEach ? inTransaction(call, work) : work(call));
    const under = (layer) =>
      watch(tree.kind, caller, (call) =>
        Command.from(() => each(call, steps))
          .wrap(layer)
          .call(),
      );
    switch (tree.kind) {
      case 'command':
      case 'pipeline':
        return steps(caller);
      case 'parallel':
        return watch('parallel', caller, (call) =>
          parallel(tree.children.map((child) => () => each(call, (inner) => visit(child, inner)))),
        );
      case 'tolerant':
        return watch('tolerant', caller, (call) => tolerate.call(tree, call));
      case 'transaction':
        return inTransaction(caller, steps);
      case 'Idempotent':
        return stored(tree.id, caller, (call) => steps(call).finally(() => ledger.keep(call)));
      case 'Retry':
        return under(new Retry({ attempts: 3, when: () => true }));
      case 'own retry':
        return under(ownRetry);
      case 'Timeout':
        // An inner one has a higher id, and ends first.
        return under(new Timeout(1000 - tree.id));
    }
  }

  await send('delete from items', 'delete from moves', 'delete from cupric_idempotency');
  const end = await Command.from(() => visit(root))
    .withSignal(controller.signal)
    .call()
    .catch((exception) => ({ status: 'exception', exception }));

  // A cancelled call does not wait for the undos that follow its commit.
  for (let turn = 0; turn < 3 + slowUndos; turn++) await flush().then(() => send());
  const read = (sql: string) =>
    Command.from(() => query(sql))
      .wrap(transaction)
      .call();
  const items = (await read('select id from items')).unwrap().map(({ id }) => id);
  const sums = (await read('select id, sum(amount) as total from moves group by id')).unwrap();
  return {
    status: end.status,
    isLoud: end.exception instanceof RollbackError || afterCommitErrors.length > 0,
    /** The id of each effect, as often as it stands. */
    standing: [...items, ...charges].sort((a, b) => a - b),
    /** The rows whose moves do not add up to that. */
    unbalanced: sums
      .filter(({ id, total }) => Number(total) !== items.filter((item) => item === id).length)
      .map(({ id }) => id),
    exceptions: [...exceptions, ...afterCommitErrors],
    ledger,
    faults,
    failedUndos,
  };
}
