// Refuses wrong arguments before anything is started or stored.

import { expectFunction, hintFor, misuse } from '../../support/misuse.js';
import { isPlain, isRecord } from '../../support/objects.js';
import { expected, expectOptions } from '../shared/misuse.js';
import type { DurableOptions } from './types.js';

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

export function expectDurableOptions(where: string, options: DurableOptions): void {
  // Caught first, since the usual message would quote a password.
  if (typeof options === 'string') {
    throw misuse(`${where} expected an object, but received a string.\nWrite { url }.`);
  }
  expectOptions(where, options, [
    'url',
    'directory',
    'version',
    'errors',
    'classes',
    'carry',
    'concurrency',
    'onParked',
  ]);
  const { url, directory, version, concurrency, onParked } = options;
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
  if (onParked !== undefined) {
    expectFunction(`${where} option onParked`, onParked, 'Write onParked: (id, reason) => ….');
  }
  for (const key of ['errors', 'classes'] as const) {
    if (options[key] === undefined || Array.isArray(options[key])) continue;
    throw expected(`${where} option ${key}`, 'an array', options[key], 'Pass a list of classes.');
  }
}
