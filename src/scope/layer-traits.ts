// What a middleware says of itself, so that the core need not know it by its class or its name.

import { markedTraits } from '../interop/earlier-releases.js';
import { answersEveryKey } from '../interop/mocks.js';
import { permanent } from '../support/brand.js';
import { expectFlag, expectOptions, misuse } from '../support/misuse.js';

/** The member in which a middleware declares its traits: `[layerTraits] = { storesValues: true }`. */
// Only a direct call of Symbol() is typed as unique, and this one must be shared between copies.
export const layerTraits: unique symbol = permanent('layerTraits', () =>
  Symbol('layerTraits'),
) as never;

export interface LayerTraits {
  /** It may give a stored copy of a success without calling `next`, as a cache does. */
  readonly storesValues?: boolean | undefined;
  /** It refuses a result that carries undos, so a pipeline adds a step's undos outside it. */
  readonly keepsNoUndo?: boolean | undefined;
  /** It calls `next` again after a failure, as `Retry` does. */
  readonly repeats?: boolean | undefined;
}

const TRAITS = ['storesValues', 'keepsNoUndo', 'repeats'] as const;

export function traitsOf(layer: unknown): LayerTraits {
  const object = Object(layer) as { readonly [layerTraits]?: LayerTraits };
  if (answersEveryKey(object)) return {};
  return object[layerTraits] ?? markedTraits(object);
}

/** A misspelt trait, or a static one, would be ignored. */
export function expectTraits(where: string, layer: object): void {
  if (layerTraits in Object(layer.constructor)) {
    throw misuse(
      `${where} expected layerTraits on the middleware itself, but found them on its class.\nLeave out static.`,
    );
  }
  if (!(layerTraits in layer)) return;
  const traits = traitsOf(layer);
  expectOptions(`${where}: layerTraits`, traits, TRAITS);
  for (const trait of TRAITS) expectFlag(`${where}: the trait ${trait}`, traits[trait]);
}
