// Checks the options of a table of routes, and those of one route that are not about its input.

import { isPlain } from '../../../support/objects.js';
import { expected, expectOptions } from '../../shared/misuse.js';
import type { OperationOptions } from './types.js';

export const ROUTE_OPTIONS = [
  ...['command', 'status', 'cancelOnDisconnect', 'context', 'from', 'headers'],
  ...['accepts', 'produces', 'bodyLimit', 'openApi'],
];

/** What the routes of a table inherit. */
export interface Inherited {
  readonly context: unknown;
  readonly openApi: OperationOptions;
}

export function readTableOptions(
  options: { context?: unknown; openApi?: unknown } = {},
): Inherited {
  const where = 'Responder: routes()';
  expectOptions(where, options, ['context', 'openApi']);
  return {
    context: contextIn(where, options, null),
    openApi: readOperation(where, options.openApi, ['tags', 'security', 'deprecated']),
  };
}

/** An entry of a table is a command, or an object that has one beside these other options. */
export function optionsIn(where: string, entry: unknown, keys: readonly string[]): object {
  if (!isPlain(entry) || typeof entry.call === 'function') return { command: entry };
  expectOptions(where, entry, keys);
  return entry;
}

/** An undefined context, as a circular import gives, must not pass for none. */
export function contextIn(
  where: string,
  options: { context?: unknown },
  otherwise: unknown,
): unknown {
  if (!('context' in options)) return otherwise;
  if (options.context !== undefined) return options.context;
  throw expected(`${where} option context`, 'a command', undefined, 'For no context, pass null.');
}

const isText = (value: unknown): boolean => typeof value === 'string';
const isListOf = (fits: (item: unknown) => boolean) => (value: unknown) =>
  Array.isArray(value) && value.every(fits);
const isRequirement = (value: unknown) =>
  isPlain(value) && Object.values(value).every(isListOf(isText));

const OPERATION: Record<
  string,
  [what: string, fits: (value: unknown) => boolean, example: string]
> = {
  operationId: ['text', isText, "'placeOrder'"],
  tags: ['a list of names', isListOf(isText), "['Orders']"],
  summary: ['text', isText, "'Places an order'"],
  security: ['a list of requirements', isListOf(isRequirement), '[{ Token: [] }]'],
  deprecated: ['a boolean', (value) => typeof value === 'boolean', 'true'],
};

export function readOperation(
  where: string,
  options: unknown = {},
  keys = Object.keys(OPERATION),
): OperationOptions {
  where += ' option openApi';
  expectOptions(where, options, keys);
  const given = Object.entries(options as object).filter(([, value]) => value !== undefined);
  for (const [key, value] of given) {
    const [what, fits, example] = OPERATION[key]!;
    if (!fits(value))
      throw expected(where, `${what} as ${key}`, value, `Write ${key}: ${example}.`);
  }
  return Object.fromEntries(given);
}

export function readBodyLimit(where: string, limit: number | undefined): number | undefined {
  if (limit === undefined || (Number.isSafeInteger(limit) && limit > 0)) return limit;
  throw expected(
    `${where} option bodyLimit`,
    'a whole number of bytes',
    limit,
    'Write bodyLimit: 5_000_000.',
  );
}
