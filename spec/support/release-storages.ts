// Up to Node 22, every AsyncLocalStorage that was ever used slows each new promise of the process.
// Each spec file loads Cupric anew, so without this a late file runs many times slower than an early one.

import { AsyncLocalStorage } from 'node:async_hooks';

afterAll(() => {
  const registries = Object.getOwnPropertySymbols(globalThis)
    .filter((key) => key.description?.startsWith('cupric.'))
    .map((key) => Reflect.get(globalThis, key));
  for (const value of registries.flatMap(Object.values)) {
    if (value instanceof AsyncLocalStorage) value.disable();
  }
});
