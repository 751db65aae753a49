// Everything that a pipeline's methods have given it, as data that never changes.

import type { StandardSchema } from '../../support/standard-schema.js';

export interface Definition {
  readonly chain: Chain;
  readonly hooks: Hooks;
  readonly handlers: readonly { readonly name: string; readonly action: Action }[];
  readonly recoveries: readonly Action[];
  readonly inputSchema: StandardSchema | undefined;
  readonly catchExceptions: boolean;
  readonly state: (() => unknown) | undefined;
}

/** A step, a condition, an undo or a handler. It gets a value or a failure, and the `run`. */
export type Action = (subject: unknown, run: object) => unknown;

/** The steps of a pipeline or of one of its groups. Adding to it gives a new chain. */
export interface Chain {
  readonly pipeline: string;
  readonly links: readonly Link[];
  /** Every name that the pipeline has taken so far. */
  readonly names: readonly string[];
}

/** A step or a group. */
export interface Link {
  readonly kind: 'pipe' | 'tap' | 'group';
  readonly name: string;
  /** Its place in the whole pipeline, where a group comes before its members. */
  readonly index: number;
  /** The place of a group's last member, or else `index`. */
  readonly end: number;
  /** What a step does. A group has `members` instead. */
  readonly action: Action | undefined;
  readonly members: readonly Link[];
  readonly condition: Action | undefined;
  readonly undo: Action | undefined;
  readonly undoIfUnknown: Action | undefined;
  readonly final: boolean;
  readonly recover: Action | undefined;
  /** The middleware, the first outermost. */
  readonly layers: readonly unknown[];
}

export const HOOK_NAMES = [
  'beforeAll',
  'beforeEach',
  'aroundEach',
  'afterEach',
  'afterSuccess',
  'afterException',
] as const;

export type Hook = (...args: unknown[]) => unknown;

/** The hooks of each kind, in the order added. A kind that nobody asked for is absent. */
export type Hooks = Readonly<Partial<Record<(typeof HOOK_NAMES)[number], readonly Hook[]>>>;

/** Every link, a group before its members. */
export function flatten(links: readonly Link[], all: Link[] = []): Link[] {
  for (const link of links) {
    all.push(link);
    flatten(link.members, all);
  }
  return all;
}
