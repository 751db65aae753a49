// What Cupric stores in Redis. Every later release must read it: docs/reference/queues.md describes it.

import { createHash } from 'node:crypto';
import type { Result } from '../../index.js';
import { isRecord } from '../../support/objects.js';
import type { CarriedStores } from '../shared/carry.js';
import { show } from '../shared/misuse.js';

/** The format of every result, and of a job without context. */
const PLAIN = 1;

/** A format of its own, so that an older worker refuses the job rather than run it without its context. */
const WITH_CONTEXT = 2;

export interface JobData {
  readonly cupric: number;
  readonly args: unknown[];
  readonly context?: CarriedStores;
}

export function writeJob(args: unknown[], context: CarriedStores | undefined): JobData {
  return context ? { cupric: WITH_CONTEXT, args, context } : { cupric: PLAIN, args };
}

export function readJob(data: unknown): JobData {
  if (!isStored(data)) throw new Error('Cupric did not write its data.\nAdd jobs with enqueue().');
  checkFormat(data, [PLAIN, WITH_CONTEXT]);
  const { cupric, args, context } = data;
  if (!Array.isArray(args)) throw new Error('its data has no array of args.');
  if (cupric === PLAIN) return writeJob(args, undefined);
  if (!isRecord(context)) throw new Error('its data is of format 2, but has no context.');
  return writeJob(args, context);
}

/** The text to store for a result. It throws if JSON cannot hold the result. */
export function writeResult(result: Result): string {
  const kind = typeof result.value;
  if (kind === 'function' || kind === 'symbol') throw new TypeError(`its value is a ${kind}`);
  return JSON.stringify({ cupric: PLAIN, result });
}

/** The wire form of the result in a return value or a failure's reason, if that holds one. */
export function readResult(stored: unknown): unknown {
  if (!isStored(stored)) return undefined;
  checkFormat(stored, [PLAIN]);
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
 * An id that no other command's or context's can equal. BullMQ refuses integers and colons, UTF-8 cannot
 * hold a lone surrogate, and the dot keeps an id apart from the queue's own keys, such as `meta`.
 */
export function scopedId(name: string, id: string | number, context?: CarriedStores): string {
  const escape = (text: string, reserved: RegExp): string =>
    text.replace(reserved, (char) => `%${char.charCodeAt(0).toString(16)}`);
  const plain = `${escape(name, /[%:.\p{Cs}]/gu)}.${escape(String(id), /[%:\p{Cs}]/gu)}`;
  // No escaped text holds `%%`, so a chosen id cannot pass for one with a digest.
  return context ? `${plain}%%${digest(context)}` : plain;
}

/** The same for equal stores, in whatever order their fields were set. */
function digest(context: CarriedStores): string {
  const sorted = (_key: string, value: unknown): unknown =>
    isRecord(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value;
  return createHash('sha256').update(JSON.stringify(context, sorted)).digest('hex').slice(0, 32);
}

function checkFormat({ cupric }: Record<string, unknown>, known: readonly unknown[]): void {
  if (known.includes(cupric)) return;
  throw new Error(
    `it is stored in format ${show(cupric)}, and this release of Cupric reads format ` +
      `${known.join(' or ')}.\nUpgrade Cupric in this process.`,
  );
}
