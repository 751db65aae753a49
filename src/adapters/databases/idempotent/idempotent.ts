// Makes a command safe to repeat, by storing its success in the same commit as its writes.

import { createHash } from 'node:crypto';
import {
  Command,
  currentCall,
  failure,
  layerTraits,
  Middleware,
  type LayerTraits,
  type Next,
  type NextError,
  type NextResult,
  type NextValue,
  type Result,
} from '../../../index.js';
import {
  asStored,
  currentSignal,
  currentTrail,
  environment,
  holdsUndos,
  PLAIN,
  repeatedWork,
  runIn,
  warnUnsound,
  type Recorder,
  type Trail,
} from '../../../internal.js';
import { markTraits } from '../../../interop/earlier-releases.js';
import { deferred, ignore } from '../../../support/maybe-promise.js';
import { expectFunction, misuse } from '../../../support/misuse.js';
import { onAbort } from '../../../support/on-abort.js';
import { oneLine } from '../../../support/text.js';
import type { StoredClass } from '../../shared/codec/classes.js';
import { Codec } from '../../shared/codec/codec.js';
import { InferredNames, warnIfNameIsMinified } from '../../shared/inferred-names.js';
import { KeyReused } from '../../shared/key-reused.js';
import { expected, expectOptions } from '../../shared/misuse.js';
import {
  DATABASE,
  isSqlTransaction,
  MAKE_READY,
  TRANSACT,
  type SqlTransaction,
} from '../../shared/sql-transaction.js';
import { hasSqlState, isConflict } from '../error-codes.js';
import type { ReadyTransaction } from '../ready-transaction.js';
import { Table, type Claim, type Stored } from './table.js';

export interface IdempotentOptions<Args extends unknown[]> {
  /**
   * The key of a call, given its arguments. A call without one takes that of the durable checkpoint
   * around it. Outside a checkpoint, it is run and nothing is stored.
   */
  key?: (...args: Args) => string | null | undefined;
  /** How long a success is kept. The default is 24 hours. */
  keepMs?: number | undefined;
  /** The classes whose instances may be among the arguments or in the value. */
  classes?: readonly StoredClass[] | undefined;
}

interface KeyedCall extends Claim {
  /** Only for a call that takes the key of its checkpoint. */
  readonly answered: Map<string, Trail> | undefined;
}

/** For each checkpoint, the calls that have been answered under its key, and where each was made. */
const answeredIn = new WeakMap<object, Map<string, Trail>>();

/** For each database. */
const namesIn = new WeakMap<object, InferredNames>();

const DAY_MS = 24 * 60 * 60 * 1000;
const SWEEP_EVERY_MS = 60_000;
/** A repeat that has waited needs one more attempt. The others are for conflicts with a sweep. */
const CLAIM_ATTEMPTS = 5;

/** What a command is called if nobody has named it. Two such commands would share their keys. */
const DEFAULT_NAMES = ['Command', 'MapCommand'];

const TRAITS: LayerTraits = { storesValues: true };

/**
 * Runs the command in the transaction, once for each key. A repeat gets the stored success.
 *
 *     const idempotent = new Idempotent(transaction, { key: (order: Order) => order.requestId });
 *     await idempotent.install();
 *     await placeOrder.wrap(idempotent).call(order);
 */
export class Idempotent<Args extends unknown[] = []> extends Middleware {
  /** @internal */
  readonly [layerTraits] = TRAITS;
  readonly #transaction: ReadyTransaction & SqlTransaction;
  readonly #key: IdempotentOptions<Args>['key'];
  readonly #names: InferredNames;
  readonly #codec: Codec;
  readonly #table: Table;
  readonly #sweepEveryMs: number;
  #nextSweepAt = 0;

  constructor(
    ready: Pick<ReadyTransaction, 'client' | 'afterCommit'>,
    options: IdempotentOptions<Args> = {},
  ) {
    super();
    // The parameter names only what no type of handle affects, and the rest is checked here.
    const transaction = ready as ReadyTransaction;
    const where = 'new Idempotent()';
    if (!isSqlTransaction(transaction)) {
      throw expected(where, 'a ready transaction', transaction, MAKE_READY);
    }
    expectOptions(where, options, ['key', 'keepMs', 'classes']);
    const { key, keepMs = DAY_MS, classes = [] } = options;
    if ('key' in options) {
      expectFunction(`${where} option key`, key, 'Write key: (order) => order.requestId.');
    }
    // It becomes part of a statement.
    if (!Number.isSafeInteger(keepMs) || keepMs < 1) {
      const fix = 'Pass how many milliseconds to keep a success for.';
      throw expected(`${where} option keepMs`, 'a whole number from 1', keepMs, fix);
    }
    this.#transaction = transaction;
    this.#key = key;
    this.#names = namesIn.get(transaction[DATABASE]) ?? new InferredNames();
    namesIn.set(transaction[DATABASE], this.#names);
    this.#codec = new Codec(`${where} option classes`, classes);
    this.#table = new Table(transaction[DATABASE], () => transaction.client, keepMs);
    this.#sweepEveryMs = Math.min(keepMs, SWEEP_EVERY_MS);
  }

  /** Creates the table, unless it exists. Any number of processes may call this at once. */
  async install(): Promise<void> {
    await this.#maintain(() => this.#table.create());
  }

  async process(next: Next, ...args: Args): Promise<Result<NextValue, NextError | KeyReused>> {
    const transaction = this.#transaction;
    const name = currentCall().fullNameOf(next);
    const where = `${name}: Idempotent`;
    const claim = this.#claimFor(where, name, args);
    if (!claim) return await transaction[TRANSACT](next, args);
    this.#names.expectUnique(where, next);
    warnIfNameIsMinified(next);
    const [signal, around] = [currentSignal(), environment()];
    const answered = around.expectAnswer?.(claim.id);

    for (let attempt = 1; ; attempt++) {
      let mayBeginAgain = false;
      // Cancelling the wait takes a connection, and none may be free. Nothing has run yet, so the call need not stay.
      const leaving = deferred<never>();
      const recorder: Recorder = async (run, joined) => {
        mayBeginAgain = !joined && attempt < CLAIM_ATTEMPTS;
        const stay =
          signal && !joined ? onAbort(signal, () => leaving.reject(signal.reason)) : ignore;
        const stored = await this.#table.claim(claim, signal, around.workLock).finally(stay);
        // A stored success that is not handed on has told nobody anything.
        if (!stored || !signal?.aborted) answered?.();
        signal?.throwIfAborted();
        if (stored) return this.#replay(where, claim, stored);
        mayBeginAgain = false;
        return await this.#store(name, claim, await run());
      };
      try {
        return await Promise.race([transaction[TRANSACT](next, args, recorder), leaving.promise]);
      } catch (exception) {
        // Above read committed, only a new transaction sees the success that this one has waited for.
        if (!mayBeginAgain || !isConflict(exception)) throw exception;
      }
    }
  }

  async #store(name: string, claim: KeyedCall, result: NextResult): Promise<unknown> {
    if (result.isFailure()) return result;
    if (holdsUndos() && environment().key !== undefined) warnOfDroppedUndos(name);
    const text = this.#codec.encode(`${name}: Idempotent`, 'result', result);
    const version = await this.#table.store(claim, text);
    claim.answered?.set(claim.id, currentTrail());
    this.#transaction.afterCommit(() => this.#sweepIfDue());
    return asStored(result, () => this.#forget(claim, version, false));
  }

  #claimFor(where: string, command: string, args: Args): KeyedCall | undefined {
    if (DEFAULT_NAMES.includes(command)) {
      const fix =
        'Its keys are kept under that name. Use a class or a named function, or set commandName.';
      throw expected(where, 'a command with a name of its own', command, fix);
    }
    const own = this.#key?.(...args) ?? undefined;
    const checkpoint = own === undefined ? environment() : undefined;
    const key = checkpoint ? checkpoint.key : own;
    if (key === undefined) return undefined;
    if (typeof key !== 'string' || key === '') {
      const fix = 'Return undefined or null for a call that has no key.';
      throw expected(`${where} option key`, 'to give a string that is not empty', key, fix);
    }
    const fingerprint = this.#codec.fingerprint(where, args, hashOf);
    const holder = checkpoint?.keyHolder ?? checkpoint;
    if (holder && !answeredIn.has(holder)) answeredIn.set(holder, new Map());
    const answered = holder && answeredIn.get(holder);
    return { id: hashOf([command, key]), command: oneLine(command), fingerprint, answered };
  }

  #replay(where: string, call: KeyedCall, stored: Stored): unknown {
    const { id, command, fingerprint, answered } = call;
    const earlier = answered?.get(id);
    if (earlier && !repeatedWork()?.(earlier)) {
      throw misuse(
        `${where} expected one call for the key of a checkpoint, but this is a second, whose write would be skipped.\n` +
          'Wrap each call in checkpoint, or give Idempotent the option key.',
      );
    }
    answered?.set(id, currentTrail());
    if (!fingerprint.matches(stored.fingerprint)) return failure(new KeyReused({ command }));
    if (stored.result !== null) {
      // Only results are stored.
      const result = this.#codec.decode(where, stored.result) as Result;
      return asStored(result, (undoJoined) => this.#forget(call, stored.version, !undoJoined));
    }
    throw misuse(
      `${where} expected a key that is free or has a success, but a call around this one holds it.\n` +
        'Wrap the command once, or give the inner call a key of its own.',
    );
  }

  /**
   * Removes a success whose step has been undone. `outlastsRollback` says that it was stored before the
   * open transaction, and undone outside that, so that a rollback must not bring it back.
   */
  async #forget(call: KeyedCall, version: string, outlastsRollback: boolean): Promise<void> {
    const transaction = this.#transaction;
    const remove = () => this.#maintain(() => this.#table.remove(call, version));
    call.answered?.delete(call.id);
    // In the plain environment, since a checkpoint would take this for a compensation of the user's.
    if (outlastsRollback && transaction.current)
      runIn(PLAIN, () => transaction.afterRollback(remove));
    await remove().catch((exception: unknown) => {
      // A transaction that is aborted commits nothing.
      if (!hasSqlState(exception, '25P02')) throw exception;
    });
  }

  async #sweepIfDue(): Promise<void> {
    if (performance.now() < this.#nextSweepAt) return;
    this.#nextSweepAt = performance.now() + this.#sweepEveryMs;
    if (await this.#maintain(() => this.#table.sweep())) this.#nextSweepAt = 0;
  }

  /** Under read committed, where work on the whole table conflicts with no call. */
  async #maintain(work: () => Promise<boolean | void>): Promise<unknown> {
    const transaction = this.#transaction.with({ isolation: 'read committed', readOnly: false });
    const command = Command.from(work);
    command.commandName = 'Idempotent';
    return (await command.wrap(transaction).call()).unwrap();
  }
}

markTraits(Idempotent.prototype, TRAITS);

function warnOfDroppedUndos(name: string): void {
  warnUnsound(
    name,
    'Idempotent drops its undos at the commit, so in a checkpoint they do not run if the run fails later.',
    'Give the undo to the step that calls the checkpoint. If it is meant to be dropped, make the last step final.',
  );
}

/** Of the JSON, in which no two lists and no two strings look the same. */
function hashOf(parts: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex');
}
