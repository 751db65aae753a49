// Adds a job under ids that keep each caller from the result of a call that is not theirs.

import { randomUUID } from 'node:crypto';
import type { JobsOptions, Queue } from 'bullmq';
import type { CarriedStores } from '../shared/carry.js';
import { expected } from '../shared/misuse.js';
import { scopedId, type JobData } from './job-format.js';
import type { EnqueueOptions } from './types.js';

export interface AddedJob {
  /** The job whose result is the caller's. */
  readonly id: string;
  /** The id of a job that must end before BullMQ makes this one, if it ever does. */
  readonly behind?: string;
}

export async function addJob(
  queue: Queue<unknown, unknown>,
  name: string,
  data: JobData,
  options: JobsOptions,
): Promise<AddedJob> {
  if (!options.deduplication?.keepLastIfActive) {
    // A job that has been added has an id.
    return { id: (await queue.add(name, data, options)).id! };
  }
  // If an earlier job is running, BullMQ answers with that job's id, and makes this one afterwards.
  const { jobId = freshId(name) } = options;
  const found = (await queue.add(name, data, { ...options, jobId })).id!;
  const isShared = found === jobId || (await hasNotStarted(queue, found));
  return isShared ? { id: found } : { id: jobId, behind: found };
}

async function hasNotStarted(queue: Queue<unknown, unknown>, id: string): Promise<boolean> {
  // The call is stored by now, so a failed read must not report that it was not.
  const job = await queue.getJob(id).catch(() => undefined);
  return job?.attemptsStarted === 0;
}

/** Scopes both kinds of id, or a caller could be handed the job of another command or another user. */
export function withScopedIds(
  name: string,
  { jobId, deduplication, ...rest }: EnqueueOptions,
  context: CarriedStores | undefined,
): JobsOptions {
  const scoped = (id: string | number): string => {
    if (typeof id === 'string' || Number.isFinite(id)) return scopedId(name, id, context);
    const where = `${name}: enqueue()`;
    throw expected(where, 'a string or a number as id', id, 'Pass one, or leave it out.');
  };
  return {
    ...rest,
    ...(jobId !== undefined && { jobId: scoped(jobId) }),
    ...(deduplication && { deduplication: { ...deduplication, id: scoped(deduplication.id) } }),
  };
}

/** An id that is known before its job is stored. */
export function freshId(name: string): string {
  return scopedId(name, randomUUID());
}
