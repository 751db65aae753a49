// A `Pool` of `pg` in one schedule. Each call gets a real connection, so transactions really overlap.

import { withCallback } from '../../adapters/shared/pg-callback.js';
import { ignore } from '../../support/maybe-promise.js';
import { noteRealIo } from '../process/real-work.js';
import { Site } from '../site.js';
import type { Place, World } from '../world.js';
import { Connection } from './connection.js';
import { LockMonitor, type Pool, type PoolClient } from './locks.js';
import { Statements } from './statements.js';

export function isPool(db: object): db is Pool {
  return 'totalCount' in db && 'Client' in db;
}

export class SimulatedPool {
  readonly #name: string;
  readonly #pool: Pool;
  readonly #statements: Statements;
  readonly #monitor: LockMonitor;
  /** How many connections the calls hold or are getting, and who waits for one. */
  #lent = 0;
  readonly #waiting: (() => void)[] = [];
  readonly #pids = new Set<number>();

  constructor(world: World, name: string, pool: Pool) {
    const { resources } = world.lab;
    if (!resources.has(pool)) resources.set(pool, new LockMonitor(pool));
    this.#name = name;
    this.#pool = pool;
    // Nothing else is kept under a pool.
    this.#monitor = resources.get(pool) as LockMonitor;
    this.#statements = new Statements(world, async (unanswered) => {
      const pids = unanswered.flatMap(({ pid }) => pid ?? []);
      if (pids.length < unanswered.length || this.#pids.size < 2) return false;
      const blocked = await this.#monitor.blockedAmong(pids, this.#pids);
      // Of two that wait for one lock, the server picks.
      if (blocked && pids.length > 1) world.isUnsteady = true;
      return blocked;
    });
    world.databases.set(pool, this.#statements);

    // The view takes its connections outside the call, so this hears only of one that went around it.
    const onAcquire = (): void =>
      noteRealIo('takes a connection from the pool itself, and not from its view');
    pool.on('acquire', onAcquire);
    world.onEnd.push(() => pool.off('acquire', onAcquire));
  }

  readonly methods = {
    connect: (place: Place, args: unknown[]): unknown =>
      withCallback(
        args,
        async () => (await this.#connect(place)).view,
        (view) => [view, view.release],
      ),
    query: (place: Place, args: unknown[]): unknown =>
      withCallback(args, (given) => this.#query(place, given)),
    // A client that is made for each schedule adds its listener each time, and is never closed.
    on: ({ life }: Place, args: unknown[]): unknown => {
      const listening = args as Parameters<Pool['on']>;
      life.world.onEnd.push(() => this.#pool.off(...listening));
      return this.#pool.on(...listening);
    },
  };

  async #query(place: Place, args: unknown[]): Promise<unknown> {
    const site = new Site();
    const connection = await this.#connect(place);
    try {
      return await connection.query(place, args, site);
    } finally {
      connection.release();
    }
  }

  async #connect(place: Place): Promise<Connection> {
    const { life } = place;
    // The real pool would make it wait out of the scheduler's sight.
    if (this.#lent >= this.#pool.options.max)
      await new Promise<void>((resolve) => this.#waiting.push(resolve));
    else this.#lent++;
    const passOn = (): void => void (this.#waiting.shift() ?? (() => this.#lent--))();

    const client = await this.#statements
      .send<PoolClient>(() => this.#pool.connect())
      .catch((exception: unknown) => {
        passOn();
        throw exception;
      });
    this.#pids.add(client.processID);
    const connection = new Connection(place, client, {
      name: this.#name,
      statements: this.#statements,
      monitor: this.#monitor,
      onRelease: () => (this.#pids.delete(client.processID), passOn()),
    });
    if (!life.isDead) return connection;
    connection.release();
    return await new Promise(ignore);
  }
}
