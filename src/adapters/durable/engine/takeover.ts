// Finds the runs that no process is working on, and puts them back in the queue.
//
// DBOS takes a run from its owner as it queues it, and refuses that owner's writes from then on. Every
// effect follows such a write, so an owner that was wrongly taken for dead starts nothing more.

import { describe } from '../../../support/text.js';
import { warn } from '../warn.js';
import { ownerLock, versionLock, type Presence } from './presence.js';
import { countUnfinished, runsOwnedBy, type Query } from './tables.js';

export interface Taker {
  readonly owner: string;
  readonly version: string;
  readonly query: Query;
  readonly presence: Presence;
  isExecuting(id: string): boolean;
  requeue(ids: string[]): Promise<unknown>;
}

/** A run that was just claimed or has just ended also looks stray, but not in two checks this far apart. */
const SWEEPS_BETWEEN_STRAY_CHECKS = 5;

export class Takeover {
  readonly #taker: Taker;
  readonly #reportedVersions = new Set<string>();
  #suspects = new Set<string>();
  #sweeps = 0;

  constructor(taker: Taker) {
    this.#taker = taker;
  }

  async sweep(): Promise<void> {
    const taker = this.#taker;
    const unfinished = await countUnfinished(taker.query);
    const stranded = new Map<string, number>();
    for (const { version, owner, count } of unfinished) {
      if (version !== taker.version) stranded.set(version, (stranded.get(version) ?? 0) + count);
      else if (owner !== null && owner !== taker.owner) await this.#takeIfDead(owner);
    }
    for (const [version, count] of stranded) await this.#reportIfUnserved(version, count);
    if (++this.#sweeps % SWEEPS_BETWEEN_STRAY_CHECKS === 0) await this.#requeueStrays();
  }

  async #takeIfDead(owner: string): Promise<void> {
    const { presence, query } = this.#taker;
    await presence.ifFree(ownerLock(owner), async () => {
      await this.#requeue(await runsOwnedBy(query, owner));
    });
  }

  async #reportIfUnserved(version: string, count: number): Promise<void> {
    if (this.#reportedVersions.has(version)) return;
    await this.#taker.presence.ifFree(versionLock(version), () => {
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
    const owned = await runsOwnedBy(taker.query, taker.owner);
    const strays = owned.filter((id) => !taker.isExecuting(id));
    const before = this.#suspects;
    this.#suspects = new Set(strays.filter((id) => !before.has(id)));
    await this.#requeue(strays.filter((id) => before.has(id)));
  }

  async #requeue(ids: string[]): Promise<void> {
    if (ids.length > 0) await this.#taker.requeue(ids);
  }
}
