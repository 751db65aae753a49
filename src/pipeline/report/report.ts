// Records what each step did, for a call whose report was asked for.

import { Result, tickets } from '../../result/result.js';
import type { AnyResult } from '../../result/types.js';
import type { MaybePromise } from '../../support/maybe-promise.js';
import type { Scope } from '../../scope/scope.js';
import { flatten, type Link } from '../build/chain.js';
import type { Definition } from '../run/progress.js';
import type { StepReport } from '../types.js';

export type Entry = { -readonly [Key in keyof StepReport]: StepReport[Key] };

type Entries = Map<string, Entry>;
type Work = () => MaybePromise<AnyResult>;

/** Enters a step as one that gave no result. A failure without one is an exception. */
export function enter(entries: Entries, name: string, status: Entry['status']): Entry {
  const entry = blank(name, status);
  entries.set(name, entry);
  return entry;
}

export function enterSkipped(entries: Entries, link: Link): void {
  for (const { name } of flatten([link])) enter(entries, name, 'skipped');
}

export async function timed(entry: Entry, work: Work): Promise<AnyResult> {
  const started = performance.now();
  try {
    entry.result = await work();
    entry.status = entry.result.status;
    return entry.result;
  } finally {
    entry.durationMs = performance.now() - started;
  }
}

/** Times the work in `inner`, a scope of its own, whose undos `scope` is about to take over. */
export async function recorded(
  entry: Entry,
  scope: Scope,
  inner: Scope,
  work: Work,
): Promise<AnyResult> {
  // A cached result may hold a spent ticket. On a new one, a ticket means that there are undos.
  const renewed = async () => new Result({ ...inner.takeOver(await work()) });
  const result = await timed(entry, () => inner.run(renewed));
  // It is added before the step's undos, so it runs after them.
  if (tickets.has(result)) scope.addUndo(() => void (entry.status = 'undone'), undefined);
  return result;
}

/** Gives the steps that threw the failure that was made of their exception. */
export function enterFailure(entries: Entries, failure: AnyResult): void {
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
