// The text of a failed assertion.

import { CommandError } from '../result/command-error.js';
import type { AnyResult } from '../result/types.js';
import { isCommand } from '../scope/command-mark.js';
import { isThenable } from '../support/maybe-promise.js';
import { isObject, isPlain } from '../support/objects.js';
import { describe } from '../support/text.js';
import { classOf, haveOneClass, isClass, isError } from './classes.js';
import { FIELDS, type Verdict, type Verdicts } from './comparison.js';
import { fieldsOf, itemsOf } from './equality.js';
import { view } from './serializer.js';
import type { ExpectedResult, MatcherContext } from './types.js';

type Print = (value: unknown) => string;

/** A sentence, then each field with its verdict, what was expected and what came. */
export function explainResult(
  context: MatcherContext,
  result: AnyResult,
  expected: ExpectedResult,
  verdicts: Verdicts,
): string {
  const sections = FIELDS.map((field) => {
    const verdict = verdicts[field];
    const explain = field === 'error' ? explainError : explainValue;
    const body = explain(context, result[field], expected[field], verdict);
    return `${field} (${verdict})\n${indent(body)}`;
  });
  return [summary(result, expected, verdicts), '', ...sections].join('\n');
}

export function explainNonResult({ utils }: MatcherContext, received: unknown): string {
  if (isThenable(received)) {
    return 'Expected a result, but received a promise.\nAwait it, or write await expect(promise).resolves.';
  }
  if (isCommand(received)) {
    return `Expected a result, but received the command ${received.commandName}.\nPass what its call() returns.`;
  }
  const fix =
    isPlain(received) && 'status' in received
      ? 'A plain object is never a result. Revive parsed JSON with Result.fromJSON().'
      : 'Pass a result, an operation or a result list.';
  const shown = isObject(received) ? `\n\nReceived: ${utils.printReceived(received)}` : '';
  return `Expected a result, but received ${describe(received)}.\n${fix}${shown}`;
}

export function explainUncalled(name: string): string {
  return (
    `Expected a result, but the operation ${name} has not been called.\n` +
    'Call it first, and await the call if it is asynchronous.'
  );
}

function summary(result: AnyResult, expected: ExpectedResult, verdicts: Verdicts): string {
  const kind = expected.status ?? 'result';
  const named = (verdict: Verdict) =>
    FIELDS.filter((field) => field !== 'status' && verdicts[field] === verdict).join(' and ');
  if (verdicts.status === 'differs') return `Expected a ${kind}, but received a ${result.status}.`;
  if (named('differs')) return `Received a ${result.status} with a different ${named('differs')}.`;
  const detail = named('matches') && ` with this ${named('matches')}`;
  return `Expected anything but a ${kind}${detail}.`;
}

function explainValue(
  context: MatcherContext,
  received: unknown,
  expected: unknown,
  verdict: Verdict,
): string {
  const { printExpected, printReceived } = context.utils;
  const texts = [expected, received].every((one) => typeof one === 'string' && one.includes('\n'));
  const diffable = verdict === 'differs' && (texts || (isObject(expected) && isObject(received)));
  const difference = diffable && diff(context, expected, received);
  return difference || pair(printExpected(expected), printReceived(received), verdict);
}

function explainError(
  context: MatcherContext,
  received: unknown,
  expected: unknown,
  verdict: Verdict,
): string {
  const { printExpected, printReceived } = context.utils;
  const wanted = isClass(expected)
    ? `an instance of ${expected.name}`
    : printError(expected, printExpected);
  const both = pair(wanted, printError(received, printReceived), verdict);
  if (verdict !== 'differs' || !isObject(received) || expected == null) return both;
  if (isObject(expected) && haveOneClass(expected, received)) {
    const [ours, theirs] = [expected, received].map((error) =>
      isKnownError(error) ? view(error) : error,
    );
    const difference = diff(context, ours, theirs);
    return difference ? [difference, ...printCause(received, printReceived, [])].join('\n') : both;
  }
  const namesake =
    (isClass(expected) ? expected : classOf(expected))?.name === classOf(received)?.name;
  return namesake
    ? `${both}\nTwo classes have this name. Its module may have been loaded twice.`
    : both;
}

function pair(expected: string, received: string, verdict: Verdict): string {
  return `${verdict === 'not checked' ? '' : `Expected: ${expected}\n`}Received: ${received}`;
}

/** The runner's own diff. */
function diff(
  { utils, expand }: MatcherContext,
  expected: unknown,
  received: unknown,
): string | undefined {
  // The runners order this function's parameters differently, and only Jest has getLabelPrinter.
  const text =
    'getLabelPrinter' in (utils as object)
      ? utils.printDiffOrStringify(expected, received, 'Expected', 'Received', expand !== false)
      : utils.printDiffOrStringify(received, expected);
  return text?.trimEnd();
}

/** An error's class, then its fields, the errors that it holds and its cause, one to a line. */
function printError(error: unknown, print: Print, outer: unknown[] = []): string {
  if (!isKnownError(error)) return print(error);
  if (outer.includes(error)) return '[Circular]';
  const items = itemsOf(error).flatMap((item, index) => (item == null ? [] : [{ item, index }]));
  const lines = Object.entries(isError(error) ? fieldsOf(error) : error)
    .filter(([key]) => key !== 'cause' && (key !== 'data' || items.length === 0))
    .map(([key, value]) => `${key}: ${print(value)}`);
  for (const { item, index } of items.slice(0, MAX_ITEMS)) {
    lines.push(`data.errors[${index}]: ${printError(item, print, [...outer, error])}`);
  }
  if (items.length > MAX_ITEMS) lines.push(`and ${items.length - MAX_ITEMS} more`);
  lines.push(...printCause(error, print, outer));
  return `${classOf(error)?.name}\n${indent(lines.join('\n'))}`;
}

const MAX_ITEMS = 10;

function printCause(error: object, print: Print, outer: unknown[]): string[] {
  if (!isKnownError(error) || error.cause === undefined) return [];
  const { cause } = error;
  const text = printError(cause, print, [...outer, error]);
  const place = isError(cause) ? FIRST_FRAME.exec(cause.stack ?? '')?.[1] : undefined;
  return [`cause: ${place ? text.replace('\n', () => ` from ${place}\n`) : text}`];
}

// The file and line alone: a runner would take a whole frame for the assertion's own stack.
const FIRST_FRAME = /^ +at (?!.*\bnode:)(?:.*? \(|async )?(.+:\d+):\d+\)?$/m;

function isKnownError(value: unknown): value is CommandError | Error {
  return value instanceof CommandError || isError(value);
}

function indent(text: string): string {
  return text.replace(/^(?=.)/gm, '  ');
}
