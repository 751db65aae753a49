// Records what each step did, for a call whose report was asked for.

import type { AnyResult } from '../../result/types.js';
import type { MaybePromise } from '../../support/maybe-promise.js';
import { flatten, type Definition, type Link } from '../build/definition.js';
import type { StepReport } from '../types.js';

export type Entry = { -readonly [Key in keyof StepReport]: StepReport[Key] };

type Entries = Map<string, Entry>;
type Work = () => MaybePromise<AnyResult>;

/** Adds an entry with no result yet. One that stays a failure without a result means that the step threw. */
export function addEntry(entries: Entries, name: string, status: Entry['status']): Entry {
  const entry = blank(name, status);
  entries.set(name, entry);
  return entry;
}

export function addSkipped(entries: Entries, link: Link): void {
  for (const { name } of flatten([link])) addEntry(entries, name, 'skipped');
}

export async function timed(
  entry: Entry,
  work: Work,
  onResult?: (result: AnyResult) => void,
): Promise<AnyResult> {
  const started = performance.now();
  try {
    const result = (entry.result = await work());
    entry.status = result.status;
    onResult?.(result);
    return result;
  } finally {
    entry.durationMs = performance.now() - started;
  }
}

/** A step that threw has no result. If its exception became the call's failure, it gets that. */
export function fillFailures(entries: Entries, failure: AnyResult): void {
  for (const entry of entries.values()) if (entry.status === 'failure') entry.result ??= failure;
}

/** Copies, which a later rollback by an outer call leaves as they are. */
export function stepReports({ chain, handlers }: Definition, entries: Entries): StepReport[] {
  const listed = [...flatten(chain.links), ...handlers.filter(({ name }) => entries.has(name))];
  return listed.map(({ name }) => ({ ...(entries.get(name) ?? blank(name, 'not-run')) }));
}

function blank(name: string, status: Entry['status']): Entry {
  return { name, status, result: undefined, durationMs: 0 };
}
