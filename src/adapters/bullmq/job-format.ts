// What Cupric stores in Redis. Every later release must read it: docs/bullmq.md describes it.

import type { Result } from '../../index.js';
import { show } from '../../support/adapter-misuse.js';
import { isRecord } from '../../support/objects.js';

const VERSION = 1;

export function writeJob(args: unknown[]): object {
  return { cupric: VERSION, args };
}

/** The arguments in a job's data. */
export function readJob(data: unknown): unknown[] {
  if (!isStored(data)) throw new Error('Cupric did not write its data.\nAdd jobs with enqueue().');
  checkVersion(data);
  if (!Array.isArray(data.args)) throw new Error('its data has no array of args.');
  return data.args;
}

/** The text to store for a result. It throws if JSON cannot hold the result. */
export function writeResult(result: Result): string {
  const kind = typeof result.value;
  if (kind === 'function' || kind === 'symbol') throw new TypeError(`its value is a ${kind}`);
  return JSON.stringify({ cupric: VERSION, result });
}

/** The wire form of the result in a return value or a failure's reason, if that holds one. */
export function readResult(stored: unknown): unknown {
  if (!isStored(stored)) return undefined;
  checkVersion(stored);
  return stored.result;
}

/** Whether the value is in this format, of any version. */
export function isStored(value: unknown): value is Record<string, unknown> {
  return isRecord(value) && 'cupric' in value;
}

/** The text as JSON, or `undefined` where it is none, as an exception's message mostly is. */
export function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/**
 * An id that no other command's can equal. BullMQ refuses integers and colons, UTF-8 cannot hold a
 * lone surrogate, and the dot keeps an id apart from the queue's own keys, such as `meta`.
 */
export function scopedId(name: string, id: string | number): string {
  const escape = (text: string, reserved: RegExp): string =>
    text.replace(reserved, (char) => `%${char.charCodeAt(0).toString(16)}`);
  return `${escape(name, /[%:.\p{Cs}]/gu)}.${escape(String(id), /[%:\p{Cs}]/gu)}`;
}

function checkVersion({ cupric }: Record<string, unknown>): void {
  if (cupric === VERSION) return;
  throw new Error(
    `it is stored in format ${show(cupric)}, and this release of Cupric reads format ${VERSION}.\n` +
      'Upgrade Cupric in this process.',
  );
}
