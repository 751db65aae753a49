// What the objects of Cupric 0.1.0 and 0.2.0 lack, and what those releases look for on the objects of this one.

import { hide } from '../support/objects.js';
import { shared } from '../support/shared.js';

/** 0.2.0 has no `layerTraits`. It marks a layer with one symbol for each trait. */
const MARKS = ['storesValues', 'keepsNoUndo'].map(
  (trait) => [trait, shared(trait, () => Symbol(trait))] as const,
);

/** The traits of an `Idempotent` or a `checkpoint` of 0.2.0. */
export function markedTraits(layer: object): Record<string, boolean> {
  return Object.fromEntries(MARKS.map(([trait, mark]) => [trait, mark in layer]));
}

/** Lets the defined commands and the pipelines of 0.2.0 see a layer's traits. */
export function markTraits(layer: object, traits: object): void {
  for (const [trait, mark] of MARKS) if (Reflect.get(traits, trait)) hide(layer, mark, true);
}

/** A scope of those releases does not count the attempts of its layer. They know `Retry` by its name. */
export function isUncountedRetry(scope: { name: string; attempts?: number }): boolean {
  return scope.attempts === undefined && scope.name === 'Retry';
}

/** Gives the environment that a durable run of 0.2.0 has set the members that it lacks. */
export function completeEnvironment(environment: object, defaults: object): void {
  const allowsEffects = Reflect.get(environment, 'kind') !== 'between';
  for (const [name, value] of Object.entries({ ...defaults, allowsEffects })) {
    if (!(name in environment)) hide(environment, name, value);
  }
}

/** The `Idempotent` of 0.2.0 notes its calls on the checkpoint, and expects a new attempt to clear them. */
export function clearAnsweredCalls(environment: object): void {
  (environment as { answered?: Set<string> }).answered?.clear();
}
