// The statements and transactions of a PGlite as points. It has one session, so transactions take turns.

import { withMembers } from '../../adapters/shared/with-members.js';
import { deferred, ignore } from '../../support/maybe-promise.js';
import { places, type Life, type Place, type World } from '../world.js';
import { passPoint } from './point.js';
import {
  FAILING_SQL,
  faultsOf,
  showRows,
  showStatement,
  Statements,
  type Verb,
} from './statements.js';

const SENDERS = ['query', 'exec', 'sql'] as const;

type Session = Record<(typeof SENDERS)[number], (...args: unknown[]) => Promise<unknown>>;

interface Pglite extends Session {
  transaction(work: (handle: Session) => Promise<void>): Promise<unknown>;
}

export function isPglite(db: object): db is Pglite {
  return [...SENDERS, 'transaction'].every((name) => typeof Reflect.get(db, name) === 'function');
}

export class SimulatedPglite {
  readonly #name: string;
  readonly #db: Pglite;
  readonly #statements: Statements;
  #isTaken = false;

  constructor(world: World, name: string, db: Pglite) {
    this.#name = name;
    this.#db = db;
    this.#statements = new Statements(world);
    world.databases.set(db, this.#statements);
  }

  readonly methods = {
    query: (place: Place, args: unknown[]): unknown => this.#sendAlone(place, 'query', args),
    exec: (place: Place, args: unknown[]): unknown => this.#sendAlone(place, 'exec', args),
    sql: (place: Place, args: unknown[]): unknown => this.#sendAlone(place, 'sql', args),
    // PGlite's own method takes such a function.
    transaction: (place: Place, [work]: unknown[]): unknown =>
      this.#transact(place, work as (handle: Session) => unknown),
  };

  #sendAlone(place: Place, method: keyof Session, args: unknown[]): Promise<unknown> {
    return this.#pass(place, 'query', args, {
      act: () => this.#statements.send(() => this.#db[method](...args)),
      isReady: () => !this.#isTaken,
    });
  }

  async #transact(place: Place, work: (handle: Session) => unknown): Promise<unknown> {
    const { handle, end } = await this.#pass(place, 'begin', ['begin'], {
      act: () => this.#begin(place.life),
      isReady: () => !this.#isTaken,
    });
    let value;
    try {
      value = await work(this.#viewOf(handle, place));
    } catch (exception) {
      await this.#pass(place, 'rollback', ['rollback'], { act: () => end(false) });
      throw exception;
    }
    await this.#pass(place, 'commit', ['commit'], {
      act: () => end(true),
      onFault: () => end(false),
    });
    return value;
  }

  /** Holds a real transaction open until `end` is called, or its life dies. */
  async #begin(life: Life): Promise<{ handle: Session; end: (commits: boolean) => Promise<void> }> {
    const [begun, decided] = [deferred<Session>(), deferred<boolean>()];
    let ended: Promise<unknown>;
    let ending: Promise<void> | undefined;
    const end = (commits: boolean): Promise<void> =>
      (ending ??= this.#statements.send(async () => {
        life.onDeath.delete(rollBack);
        decided.resolve(commits);
        await (commits ? ended : ended.catch(ignore)).finally(() => (this.#isTaken = false));
      }));
    const rollBack = (): void => void end(false);

    this.#isTaken = true;
    life.onDeath.add(rollBack);
    const handle = await this.#statements.send(() => {
      ended = this.#db.transaction(async (handle) => {
        begun.resolve(handle);
        if (!(await decided.promise)) throw new Error('Rolled back.');
      });
      ended.catch(begun.reject);
      return begun.promise;
    });
    return { handle, end };
  }

  #viewOf(handle: Session, opener: Place): Session {
    // One session runs its statements in the order in which they were sent.
    let last: Promise<unknown> = Promise.resolve();
    const sender =
      (method: keyof Session) =>
      (...args: unknown[]): Promise<unknown> => {
        let isNext = false;
        void last.then(() => (isNext = true));
        const sending = this.#pass(places.getStore() ?? opener, 'query', args, {
          act: () => this.#statements.send(() => handle[method](...args)),
          onFault: () => this.#statements.send(() => handle.query(FAILING_SQL)),
          isReady: () => isNext,
          isInTransaction: true,
        });
        last = sending.catch(ignore);
        // A promise of its own, so that nothing but the caller handles its rejection.
        return sending.then();
      };
    return withMembers(
      handle,
      Object.fromEntries(SENDERS.map((method) => [method, sender(method)])),
    );
  }

  #pass<T>(
    place: Place,
    verb: Verb,
    [sql, values]: unknown[],
    how: {
      act: () => Promise<T>;
      onFault?: () => Promise<unknown>;
      isReady?: () => boolean;
      isInTransaction?: boolean;
    },
  ): Promise<T> {
    const { act, onFault, isReady = () => true, isInTransaction = false } = how;
    return passPoint(place, {
      method: `${this.#name}.${verb}`,
      // The method `sql` is given the parts of a template.
      text: showStatement(this.#name, [sql].flat().join('?'), values),
      showAnswer: showRows,
      act,
      faults: faultsOf(verb, isInTransaction),
      async inject() {
        await onFault?.().catch(ignore);
        return new Error('The database could not be reached.');
      },
      isReady,
      waitsFor: 'a database',
    });
  }
}
