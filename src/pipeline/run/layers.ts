// What the middleware of a step is like. That is found out once, at the step's first call.

import { toLayer } from '../../command/command.js';
import type { Callable } from '../../command/protocol.js';
import { traitsOf } from '../../scope/layer-traits.js';
import type { Owner } from '../../scope/shared-scope.js';
import type { Link } from '../build/definition.js';

export interface Layers {
  readonly list: readonly (Callable & Owner)[];
  readonly anyStores: boolean;
  /** The link as an attempt runs it: without its undos, if those go outside a layer. */
  readonly inner: Link;
}

const known = new WeakMap<Link, Layers>();

export function layersOf(link: Link): Layers {
  let layers = known.get(link);
  if (!layers) known.set(link, (layers = readLayers(link)));
  return layers;
}

function readLayers(link: Link): Layers {
  return {
    list: link.layers.map((layer) => toLayer(link.name, layer)),
    anyStores: link.layers.some(storesValues),
    inner: link.layers.some(keepsNoUndo)
      ? { ...link, undo: undefined, undoIfUnknown: undefined }
      : link,
  };
}

export function keepsNoUndo(layer: unknown): boolean {
  return !!traitsOf(layer).keepsNoUndo;
}

export function storesValues(layer: unknown): boolean {
  return !!traitsOf(layer).storesValues || keepsNoUndo(layer);
}
