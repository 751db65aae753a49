// What the code of a run asks between its checkpoints: the waits that survive a restart, and patches.

import type { Result, TimedOut } from '../../index.js';
import { currentSignal, environment } from '../../internal.js';
import { misuse } from '../../support/misuse.js';
import { expected, expectOptions } from '../shared/misuse.js';
import { expectName } from './checks.js';
import { waitUntil } from './run/deadline.js';
import { expectThisRelease, here } from './run/places.js';

/** Waits until `ms` after the run first came here. Outside a run it is a plain timer. */
export async function sleep(ms: number): Promise<void> {
  expectDuration('sleep()', ms);
  const place = here();
  if (place?.kind === 'inside') throw insideCheckpoint('sleep()');
  const signal = currentSignal();
  signal?.throwIfAborted();
  await (place ? place.pause(ms, signal) : waitUntil(Date.now() + ms, signal, environment()));
  signal?.throwIfAborted();
}

/** Waits for the first message on any of these topics, and gives it with its topic. */
export function waitFor<T = unknown, const Topic extends string = string>(
  topics: readonly Topic[],
  options?: { timeoutMs?: undefined },
): Promise<Result<{ topic: Topic; value: T }, never>>;
export function waitFor<T = unknown, const Topic extends string = string>(
  topics: readonly Topic[],
  options: { timeoutMs?: number | undefined },
): Promise<Result<{ topic: Topic; value: T }, TimedOut>>;
/**
 * Waits for the next message that `run.send(topic, value)` leaves. Nothing checks that it is a `T`.
 *
 *     const approval = await this.step(() => waitFor('approval', { timeoutMs: 86_400_000 }));
 */
export function waitFor<T = unknown>(
  topic: string,
  options?: { timeoutMs?: undefined },
): Promise<Result<T, never>>;
export function waitFor<T = unknown>(
  topic: string,
  options: { timeoutMs?: number | undefined },
): Promise<Result<T, TimedOut>>;
export async function waitFor(
  topic: string | readonly string[],
  options: { timeoutMs?: number | undefined } = {},
): Promise<Result> {
  const where = 'waitFor()';
  const isList = Array.isArray(topic) && topic.length > 0;
  for (const one of isList ? (topic as unknown[]) : [topic]) expectName(where, 'topic', one);
  expectOptions(where, options, ['timeoutMs']);
  const { timeoutMs } = options;
  if (timeoutMs !== undefined) expectDuration(`${where} option timeoutMs`, timeoutMs);
  const place = here();
  if (place?.kind === 'inside') throw insideCheckpoint(where);
  if (!place) {
    throw misuse(
      `${where} expected to be in a durable run, but it is in none, so no message could come.\n` +
        'Start the command with runs.start(…). For a spec without the engine, inject waitFor and replace it.',
    );
  }
  if (isList) expectThisRelease(where, place);
  const signal = currentSignal();
  signal?.throwIfAborted();
  return await place.waitFor(topic, timeoutMs, signal);
}

/**
 * Whether to take a changed path: true, unless this run came past here on the earlier code. A run gets one
 * answer for each name. Outside a run it is true.
 *
 *     if (await patched('check for fraud')) await this.step(() => fraud.check(order));
 */
export async function patched(name: string): Promise<boolean> {
  const where = 'patched()';
  expectName(where, 'name', name);
  const place = here();
  if (!place) return true;
  if (place.kind === 'inside') throw insideCheckpoint(where);
  expectThisRelease(where, place);
  return await place.patched(name);
}

/** A negative one is allowed, as it may come from a date that has passed. */
function expectDuration(where: string, ms: unknown): void {
  if (Number.isFinite(ms)) return;
  throw expected(where, 'a finite number', ms, 'Pass milliseconds.');
}

function insideCheckpoint(where: string): Error {
  return misuse(
    `${where} expected to be between checkpoints, but it is inside one, where a restart would lose it.\n` +
      'Move it to the command that calls the checkpoint.',
  );
}
