// The option `carry`: takes the stores of `AsyncLocalStorage`s to work that runs in another process.

import { isObject, isPlain } from '../../support/objects.js';
import { describe } from '../../support/text.js';
import { expected } from './misuse.js';

/** The part of an `AsyncLocalStorage` that is used. */
export interface Storage {
  getStore(): unknown;
  run<T>(store: never, work: () => T): T;
}

/** Storages by the names under which their stores travel: `{ user: userStorage }`. */
export type Carry = Readonly<Record<string, Storage>>;

/** Stores by those names. */
export type CarriedStores = Readonly<Record<string, unknown>>;

export class Carrier {
  readonly #storages: ReadonlyMap<string, Storage>;

  constructor(where: string, carry: unknown = {}) {
    const fix = 'Write carry: { user: userStorage }.';
    // A Map has no entries of this kind, and would carry nothing without a word.
    if (!isPlain(carry) || isStorage(carry)) {
      throw expected(`${where} option carry`, 'storages by name', carry, fix);
    }
    this.#storages = new Map(
      Object.entries(carry).map(([name, storage]) => {
        if (isStorage(storage)) return [name, storage];
        throw expected(`${where} option carry.${name}`, 'an AsyncLocalStorage', storage, fix);
      }),
    );
  }

  /** The stores that are set now, or `undefined` if none is. */
  capture(): CarriedStores | undefined {
    const entries = [...this.#storages]
      .map(([name, storage]) => [name, storage.getStore()] as const)
      .filter(([, store]) => store !== undefined);
    return entries.length > 0 ? Object.fromEntries(entries) : undefined;
  }

  /** Throws if a store has no storage here, since the work would then run without its context. */
  expectKnown(stores: CarriedStores = {}): void {
    const name = Object.keys(stores).find((key) => !this.#storages.has(key));
    if (name === undefined) return;
    throw new Error(
      `it carries the context ${describe(name)}, which this process does not restore.\n` +
        'Give every process the same option carry.',
    );
  }

  /** A storage that has no store here is emptied, so that the work never sees another request's. */
  restore<T>(stores: CarriedStores | undefined, work: () => T): T {
    let run = work;
    for (const [name, storage] of this.#storages) {
      const inner = run;
      const store = stores && Object.hasOwn(stores, name) ? stores[name] : undefined;
      // It was captured from the storage of this name.
      run = () => storage.run(store as never, inner);
    }
    return run();
  }
}

function isStorage(value: unknown): value is Storage {
  const { getStore, run } = (isObject(value) ? value : {}) as Partial<Record<string, unknown>>;
  return typeof getStore === 'function' && typeof run === 'function';
}
