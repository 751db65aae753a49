// What a worker does every second: it takes over runs, starts those of schedules, and removes old ones.

import { NAMES } from '../stored/format.js';
import { writeStart, type Application, type NewStart } from '../stored/start.js';
import { removeAll, type Schedules } from './schedules.js';
import type { Connection } from './store.js';
import { Takeover, type Taker } from './takeover.js';

export interface ChoreSettings extends Connection {
  readonly application: Application;
  readonly schedules: Schedules;
  readonly keepMs: number | undefined;
  readonly start: (id: string, start: NewStart) => Promise<unknown>;
}

type Report = (what: string, error: unknown) => void;

const REMOVE_EVERY_MS = 60_000;

export class Chores {
  readonly #settings: ChoreSettings;
  readonly #presence: Taker['presence'];
  readonly #takeover: Takeover;
  readonly #report: Report;
  #nextRemovalAt = 0;

  constructor(
    settings: ChoreSettings,
    worker: Pick<Taker, 'owner' | 'presence' | 'isExecuting'>,
    report: Report,
  ) {
    const { client, tables, version } = settings;
    const requeue = (ids: string[]) => client.resumeWorkflows(ids, { queueName: NAMES.queue });
    this.#settings = settings;
    this.#report = report;
    this.#presence = worker.presence;
    this.#takeover = new Takeover({ ...worker, version, tables, requeue });
  }

  async sweep(): Promise<void> {
    const { tables, schedules, application, start, keepMs = Infinity } = this.#settings;
    const unfinished = await tables.countUnfinished();
    await this.#takeover.sweep(unfinished.filter(({ areTicks }) => !areTicks));
    if (unfinished.some(({ areTicks }) => areTicks))
      await schedules.startRuns(this.#presence, (id, name, tick) =>
        start(id, writeStart(application, name, [tick])),
      );

    if (performance.now() < this.#nextRemovalAt) return;
    // It may have much to do, and no takeover should wait for that.
    this.#nextRemovalAt = Infinity;
    void this.#removeOld()
      .catch((error: unknown) => this.#report('The removal of old runs failed', error))
      .finally(() => (this.#nextRemovalAt = performance.now() + Math.min(keepMs, REMOVE_EVERY_MS)));
  }

  async #removeOld(): Promise<void> {
    const { client, tables, schedules, keepMs } = this.#settings;
    await schedules.removeOldTicks();
    if (keepMs === undefined) return;
    const completedBefore = new Date(Math.max(0, Date.now() - keepMs)).toJSON();
    // One process at a time, since a second might remove a new run that has taken an id from its list.
    await this.#presence.ifFree(`cupric ${tables.schema}.removal`, () =>
      removeAll(client, {
        workflowName: NAMES.workflow,
        status: ['SUCCESS', 'ERROR'],
        completedBefore,
      }),
    );
  }
}
