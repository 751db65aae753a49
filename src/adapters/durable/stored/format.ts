// What a run stores, as JSON in the tables of DBOS. It is a format: spec/fixtures has a sample.
//
// A run is one workflow. Its input is a `Start`, each of its steps is a list of `Entry`, and its
// output is an `End`. Users' values are strings in these, written by the codec.

import { createHash } from 'node:crypto';

export const FORMAT = 1;

/** The names under which DBOS knows what is Cupric's. */
export const NAMES = {
  application: 'cupric',
  workflow: 'cupric.run',
  step: 'cupric.entries',
  queue: 'cupric.runs',
  /** The ticks of schedules are workflows that no process executes, in a queue that none polls. */
  tick: 'cupric.tick',
  serializer: 'cupric_json',
  /** No user's topic is the same, since those have no control characters. */
  cancelTopic: '\u0018cancel',
} as const;

export interface Start {
  readonly format: number;
  readonly name: string;
  /** Random. Keys are made from it, so a run that takes the id of a removed one has keys of its own. */
  readonly seed: string;
  /** Whether it went to the queue. If not, the process that stored it began it without a `began`. */
  readonly queued: boolean;
  readonly fingerprint: string;
  readonly args: string;
  /** The stores of the option `carry`. */
  readonly carried?: string | undefined;
}

export interface End {
  readonly status: 'success' | 'failure' | 'exception';
  /** The result, or the exception. */
  readonly value: string;
}

/** `deadline` fixes when a wait ends, and `sleep` or `message` is that end. `patch` is a `patched` that was true. */
export type CallType = 'checkpoint' | 'undo' | 'deadline' | 'sleep' | 'message' | 'patch';

/** What tells one call of a run from every other. */
export interface CallId {
  readonly type: CallType;
  /** That of the checkpoint or the patch, or the topics of a wait, as `nameOfTopics` writes them. */
  readonly name: string;
  /** How many calls of this type and name were made before it. */
  readonly index: number;
}

export interface Outcome {
  readonly status: End['status'];
  readonly value?: string | undefined;
  /** The id of the message that `waitFor` took. */
  readonly message?: string | undefined;
  /** Its topic, if the wait was for several. */
  readonly topic?: string | undefined;
}

/** A call that has finished. */
export interface CallEntry extends CallId, Outcome {
  /** Of a checkpoint's arguments. */
  readonly fingerprint?: string | undefined;
}

/** What the run's code is told, in the order of the entries. */
export type Event = CallEntry | { readonly type: 'cancel' };

/** What happened to the run itself. `rested` says that it had no checkpoint in flight, or was closed. */
export type Note =
  | { readonly type: 'began' | 'rested' }
  | { readonly type: 'parked'; readonly reason: string }
  /** A `patched` that was false. */
  | { readonly type: 'unpatched'; readonly name: string }
  /** A wait for a message that did not end at once, and that no `deadline` entry tells of. */
  | { readonly type: 'waiting'; readonly call: CallId };

export type Entry = Event | Note;

export function isEvent(entry: Entry): entry is Event {
  return entry.type === 'cancel' || 'status' in entry;
}

export function keyOf({ type, index, name }: CallId): string {
  return `${type} ${index} ${name}`;
}

/** No topic has a control character, so a list is never taken for one topic. */
export function nameOfTopics(topics: string | readonly string[]): string {
  return typeof topics === 'string' ? topics : `${[...new Set(topics)].sort().join('\n')}\n`;
}

export function topicsIn(name: string): string[] {
  return name.split('\n').filter(Boolean);
}

/** For fingerprints and keys: 128 bits of the hash of the JSON, as 32 characters. */
export function digest(parts: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 32);
}
