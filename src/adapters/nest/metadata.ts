// Reads and writes Nest's metadata, through the reflect-metadata that Nest has loaded.

import { misuse } from '../../support/misuse.js';

/** The same in Nest 11 and 12. */
export const KEYS = {
  interceptors: '__interceptors__',
  filters: '__exceptionFilters__',
  caught: '__filterCatchExceptions__',
  status: '__httpCode__',
  responses: 'swagger/apiResponse',
} as const;

export interface Metadata {
  get(key: string): unknown;
  set(key: string, value: unknown): void;
  list(key: string): unknown[];
  /** The last interceptor is the nearest to the method, and the last filter is asked first. */
  putLast(key: string, item: unknown): void;
}

interface ReflectMetadata {
  getMetadata?: (key: string, target: object) => unknown;
  defineMetadata?: (key: string, value: unknown, target: object) => void;
}

export function metadata(target: object): Metadata {
  const { getMetadata, defineMetadata } = Reflect as ReflectMetadata;
  if (!getMetadata || !defineMetadata) {
    throw misuse(
      "@Responds() expected Nest's metadata, but reflect-metadata is not loaded.\n" +
        "Import '@nestjs/common' in the controller's file.",
    );
  }
  const get = (key: string): unknown => getMetadata(key, target);
  const set = (key: string, value: unknown): void => defineMetadata(key, value, target);
  const list = (key: string): unknown[] => (get(key) as unknown[] | undefined) ?? [];
  return {
    get,
    set,
    list,
    putLast: (key, item) => set(key, [...list(key).filter((one) => one !== item), item]),
  };
}
