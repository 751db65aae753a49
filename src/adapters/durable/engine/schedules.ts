// Starts one run for each tick of a schedule.
//
// The scheduler of DBOS stores each tick once among all processes, but for the version that was launched last,
// which may be gone. So a tick is only a record, and any process that has the schedule starts its run.

import type { DBOSClient, WorkflowSchedule } from '@dbos-inc/dbos-sdk';
import { misuse } from '../../../support/misuse.js';
import { describe, messageOf } from '../../../support/text.js';
import { digest, NAMES } from '../stored/format.js';
import { warn } from '../warn.js';
import { scheduleLock, type Presence } from './presence.js';

/** What is stored with a schedule. `since` is when it was first stored, in milliseconds since 1970. */
interface Context {
  readonly command: string;
  readonly since: number;
}

/** A slow process may fire a tick late, and is kept from firing it twice by its record. */
const KEEP_TICKS_MS = 3_600_000;
const BATCH = { limit: 100, loadInput: false, loadOutput: false };

export class Schedules {
  readonly #client: DBOSClient;
  readonly #schema: string;
  /** By their stored names. Another cron text is another schedule, so that none is filled in for the past of the other. */
  readonly #own = new Map<string, { command: string; cron: string }>();
  readonly #launchedAt = Date.now();

  constructor(client: DBOSClient, schema: string, crons: Readonly<Record<string, string>>) {
    this.#client = client;
    this.#schema = schema;
    for (const [command, cron] of Object.entries(crons))
      this.#own.set(`cupric.${digest([command, cron])}`, { command, cron });
  }

  /** A process holds these while it is alive. */
  get locks(): string[] {
    return [...this.#own.keys()].map((name) => scheduleLock(this.#schema, name));
  }

  async store(): Promise<void> {
    const client = this.#client;
    for (const [scheduleName, { command, cron }] of this.#own) {
      const stored = await client.getSchedule(scheduleName);
      const context = (stored?.context ?? { command, since: Date.now() }) as Context;
      const settings = {
        workflowName: NAMES.tick,
        queueName: NAMES.tick,
        cronTimezone: 'UTC',
        automaticBackfill: true,
      };
      await client
        .applySchedules([{ scheduleName, schedule: cron, context, ...settings }])
        .catch((exception: unknown) => {
          // Only an error of the database or of its connection has a code.
          if ('code' in Object(exception)) throw exception;
          throw misuse(
            `durableCommands() option schedules expected a cron text for ${command}, but received ${describe(cron)}: ${messageOf(exception)}\n` +
              "Write five fields, or six with seconds, as in '0 3 1 * *'.",
          );
        });
      // DBOS fills in missed ticks only after the first that it has fired.
      if (stored && !stored.lastFiredAt)
        await client.backfillSchedule(scheduleName, new Date(context.since), new Date());
    }
  }

  /** `start` is safe to repeat, since the id is the same in every process. */
  async startRuns(
    presence: Presence,
    start: (id: string, command: string, tick: Date) => Promise<unknown>,
  ): Promise<void> {
    const client = this.#client;
    for (const schedule of await client.listSchedules({ workflowName: NAMES.tick })) {
      const { scheduleName } = schedule;
      const own = this.#own.get(scheduleName);
      const ticks = await client.listWorkflows({ ...BATCH, scheduleName, status: 'ENQUEUED' });
      if (!own) {
        if (ticks.length > 0) await this.#removeIfDropped(presence, schedule);
        continue;
      }
      for (const { workflowID } of ticks) {
        // The id of a tick ends in its time.
        const time = workflowID.slice(-new Date().toJSON().length);
        await start(`${own.command} ${time}`, own.command, new Date(time));
        await client.cancelWorkflow(workflowID);
      }
    }
  }

  /** A record stays until DBOS has fired a later tick, since it would fill that one in again. */
  async removeOldTicks(): Promise<void> {
    const client = this.#client;
    for (const scheduleName of this.#own.keys()) {
      const { lastFiredAt } = (await client.getSchedule(scheduleName)) ?? {};
      if (!lastFiredAt) continue;
      const completedBefore = new Date(Date.parse(lastFiredAt) - KEEP_TICKS_MS).toJSON();
      await removeAll(client, { scheduleName, status: 'CANCELLED', completedBefore });
    }
  }

  /** No live process has it, and this one was started without it. */
  async #removeIfDropped(
    presence: Presence,
    { scheduleName, schedule, context }: WorkflowSchedule,
  ): Promise<void> {
    const { command, since } = context as Context;
    if (since > this.#launchedAt) return;
    await presence.ifFree(scheduleLock(this.#schema, scheduleName), async () => {
      await removeAll(this.#client, { scheduleName });
      await this.#client.deleteSchedule(scheduleName);
      warn(
        `No process has the schedule ${describe(schedule)} of ${describe(command)} any more, so it is removed.`,
      );
    });
  }
}

export async function removeAll(
  client: DBOSClient,
  filter: Parameters<DBOSClient['listWorkflows']>[0],
): Promise<void> {
  for (;;) {
    const old = await client.listWorkflows({ ...BATCH, ...filter });
    if (old.length > 0) await client.deleteWorkflows(old.map(({ workflowID }) => workflowID));
    if (old.length < BATCH.limit) return;
  }
}
