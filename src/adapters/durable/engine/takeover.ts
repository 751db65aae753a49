// Finds the runs that no process is working on, and puts them back in the queue.
//
// DBOS takes a run from its owner as it queues it, and refuses that owner's writes from then on. Every
// effect follows such a write, so an owner that was wrongly taken for dead starts nothing more.

import { describe } from '../../../support/text.js';
import { warn } from '../warn.js';
import { ownerLock, versionLock, workLock, type Presence } from './presence.js';
import type { Tables, Unfinished } from './tables.js';

export interface Taker {
  readonly owner: string;
  readonly version: string;
  readonly tables: Tables;
  readonly presence: Presence;
  isExecuting(id: string): boolean;
  requeue(ids: string[]): Promise<unknown>;
}

/** A run that was just claimed or has just ended also looks stray, but not in two checks this far apart. */
const SWEEPS_BETWEEN_STRAY_CHECKS = 5;

/**
 * A frozen owner's transactions would keep their keys and rows from the repeats for good. Left alone are those that this
 * role may not end, and one that waits for a standby, whose commit would then become visible.
 */
const END_TRANSACTIONS = `with held as materialized (
    select pid from pg_locks join pg_stat_activity using (pid) join pg_roles on pg_roles.oid = usesysid
    where locktype = 'advisory' and (classid::bigint << 32 | objid::bigint) = hashtextextended($1, 0)
      and wait_event is distinct from 'SyncRep' and pg_has_role(usesysid, 'usage')
      and (not rolsuper or current_setting('is_superuser') = 'on'))
  select pg_terminate_backend(pid) from held`;

export class Takeover {
  readonly #taker: Taker;
  readonly #reportedVersions = new Set<string>();
  #suspects = new Set<string>();
  #sweeps = 0;

  constructor(taker: Taker) {
    this.#taker = taker;
  }

  async sweep(unfinished: readonly Unfinished[]): Promise<void> {
    const taker = this.#taker;
    const stranded = new Map<string, number>();
    for (const { version, owner, count } of unfinished) {
      if (version !== taker.version) stranded.set(version, (stranded.get(version) ?? 0) + count);
      else if (owner !== null && owner !== taker.owner) await this.#takeIfDead(owner);
    }
    for (const [version, count] of stranded) await this.#reportIfUnserved(version, count);
    if (++this.#sweeps % SWEEPS_BETWEEN_STRAY_CHECKS === 0) await this.#requeueStrays();
  }

  async #takeIfDead(owner: string): Promise<void> {
    const { presence, tables } = this.#taker;
    await presence.ifFree(ownerLock(owner), async () => {
      await tables.query(END_TRANSACTIONS, [workLock(owner)]);
      await this.#requeue(await tables.workflowsOwnedBy(owner, false));
    });
  }

  async #reportIfUnserved(version: string, count: number): Promise<void> {
    if (this.#reportedVersions.has(version)) return;
    await this.#taker.presence.ifFree(versionLock(this.#taker.tables.schema, version), () => {
      this.#reportedVersions.add(version);
      warn(
        `No process has the version ${describe(version)}, and ${count} of its durable runs ${count === 1 ? 'is' : 'are'} unfinished. ` +
          'Keep a process of that version until they have ended.',
      );
    });
  }

  /** DBOS may claim a run for this process and then fail to begin it, or fail to store its end. */
  async #requeueStrays(): Promise<void> {
    const taker = this.#taker;
    const owned = await taker.tables.workflowsOwnedBy(taker.owner, true);
    const strays = owned.filter((id) => !taker.isExecuting(id));
    const before = this.#suspects;
    this.#suspects = new Set(strays.filter((id) => !before.has(id)));
    await this.#requeue(strays.filter((id) => before.has(id)));
  }

  async #requeue(ids: string[]): Promise<void> {
    if (ids.length > 0) await this.#taker.requeue(ids);
  }
}
