// Refuses wrong arguments before anything is started or stored.

import { expectFlag, expectFunction, hintFor, misuse } from '../../support/misuse.js';
import { isPlain, isRecord } from '../../support/objects.js';
import { expected, expectOptions } from '../shared/misuse.js';
import type { CheckpointOptions, DurableOptions } from './types.js';

const MAX_NAME_LENGTH = 200;

/** For text that is a key in the database, which takes neither a NUL nor half of a character. */
export function expectName(where: string, what: string, name: unknown): asserts name is string {
  const fits = typeof name === 'string' && name.length > 0 && name.length <= MAX_NAME_LENGTH;
  if (fits && !/[\p{Cc}\p{Cs}]/u.test(name)) return;
  const fix = `Pass a string of 1 to ${MAX_NAME_LENGTH} characters, with no control character.`;
  throw expected(where, `a short text as ${what}`, name, fix);
}

export function expectCount(where: string, count: unknown, fix: string): void {
  if (count === undefined) return;
  // It goes into an integer column.
  if (typeof count === 'number' && Number.isInteger(count) && count > 0 && count < 2 ** 31) return;
  throw expected(where, 'a whole number from 1', count, fix);
}

export function expectCommands(where: string, commands: unknown): void {
  if (!isPlain(commands)) {
    throw expected(where, 'commands by name', commands, 'Write durableCommands({ placeOrder }).');
  }
  for (const [name, command] of Object.entries(commands)) {
    expectName(where, 'the name of a command', name);
    if (isRecord(command) && typeof command.call === 'function') continue;
    const fix = `Pass an instance of a command.${hintFor(command)}`;
    throw expected(where, `a command as ${name}`, command, fix);
  }
}

export function parksIn(where: string, options: CheckpointOptions): boolean {
  expectOptions(where, options, ['parkOnException']);
  return expectFlag(`${where} option parkOnException`, options.parkOnException);
}

export const CLIENT_OPTIONS = [
  'url',
  'directory',
  'schema',
  'version',
  'errors',
  'classes',
  'carry',
];
export const ENGINE_OPTIONS = [
  ...CLIENT_OPTIONS,
  'concurrency',
  'schedules',
  'keepMs',
  'onParked',
  'onException',
];

export function expectDurableOptions(where: string, options: DurableOptions, keys: string[]): void {
  // Caught first, since the usual message would quote a password.
  if (typeof options === 'string') {
    throw misuse(`${where} expected an object, but received a string.\nWrite { url }.`);
  }
  expectOptions(where, options, keys);
  const { url, directory, schema, version, concurrency, keepMs } = options;
  if (url !== undefined && !(typeof url === 'string' && /^postgres(ql)?:\/\/./.test(url))) {
    throw misuse(
      `${where} option url expected a string that begins with postgresql://, but received something else.\n` +
        'Pass the URL of a database, or leave it out for the embedded one.',
    );
  }
  if (directory !== undefined && (typeof directory !== 'string' || directory === '')) {
    throw expected(`${where} option directory`, 'a path', directory, "Write directory: '.cupric'.");
  }
  if (version !== undefined) expectName(where, 'version', version);
  expectCount(`${where} option concurrency`, concurrency, 'Leave it out for no limit.');
  // It becomes part of statements.
  if (
    schema !== undefined &&
    !(typeof schema === 'string' && /^(?!pg_)[a-z_][a-z0-9_]{0,62}$/.test(schema))
  ) {
    const fix =
      'Use up to 63 lower-case letters, digits and underscores, and begin neither with a digit nor with pg_.';
    throw expected(`${where} option schema`, 'the name of a schema', schema, fix);
  }
  if (keepMs !== undefined && !(Number.isSafeInteger(keepMs) && keepMs > 0)) {
    throw expected(
      `${where} option keepMs`,
      'a whole number from 1',
      keepMs,
      'Leave it out to keep every run.',
    );
  }
  for (const hook of ['onParked', 'onException'] as const) {
    if (options[hook] !== undefined)
      expectFunction(`${where} option ${hook}`, options[hook], `Write ${hook}: (id, why) => ….`);
  }
  for (const key of ['errors', 'classes'] as const) {
    if (options[key] === undefined || Array.isArray(options[key])) continue;
    throw expected(`${where} option ${key}`, 'an array', options[key], 'Pass a list of classes.');
  }
}

/** DBOS checks the cron text, before the engine takes any run. */
export function expectSchedules(where: string, schedules: unknown, commands: object): void {
  where += ' option schedules';
  const fix = "Write schedules: { renew: '0 3 1 * *' }, where renew is one of the commands.";
  if (!isPlain(schedules)) throw expected(where, 'cron texts by command', schedules, fix);
  for (const [name, cron] of Object.entries(schedules)) {
    if (!Object.hasOwn(commands, name)) throw expected(where, 'the name of a command', name, fix);
    if (typeof cron !== 'string') throw expected(where, 'a cron text', cron, fix);
  }
}
