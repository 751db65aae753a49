// The text of a failed assertion.

import { CommandError } from '../result/command-error.js';
import { describe } from '../result/misuse.js';
import type { AnyResult } from '../result/types.js';
import { isThenable } from '../steps/maybe-promise.js';
import { isCommand } from '../steps/step.js';
import { classOf, isClass, isError, isObject, isPlain } from './classes.js';
import { FIELDS, type Field, type Verdicts } from './comparison.js';
import { fieldsOf, itemsOf } from './equality.js';
import { errorView } from './serializer.js';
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
    const body = explainField(context, field, result[field], expected[field], verdicts[field]);
    return `${field} (${verdicts[field]})\n${indent(body)}`;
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
  const named = (verdict: string) =>
    FIELDS.filter((field) => field !== 'status' && verdicts[field] === verdict).join(' and ');
  if (verdicts.status === 'differs') return `Expected a ${kind}, but received a ${result.status}.`;
  if (named('differs')) return `Received a ${result.status} with a different ${named('differs')}.`;
  const detail = named('matches') && ` with this ${named('matches')}`;
  return `Expected anything but a ${kind}${detail}.`;
}

function explainField(
  context: MatcherContext,
  field: Field,
  received: unknown,
  expected: unknown,
  verdict: Verdicts[Field],
): string {
  const { printExpected, printReceived } = context.utils;
  const differs = verdict === 'differs';
  const show = (value: unknown, print: Print) =>
    field === 'error' ? printError(value, print) : print(value);
  const byClass = field === 'error' && isClass(expected);
  const lines = [`Received: ${show(received, printReceived)}`];
  if (verdict !== 'not checked') {
    const wanted = byClass ? `an instance of ${expected.name}` : show(expected, printExpected);
    lines.unshift(`Expected: ${wanted}`);
  }
  if (differs && field === 'value') return diff(context, expected, received) ?? lines.join('\n');
  if (differs && field === 'error' && isObject(received)) {
    const wanted = byClass ? expected : isObject(expected) ? classOf(expected) : undefined;
    const actual = classOf(received);
    if (wanted === actual)
      lines.push(diff(context, errorView(expected), errorView(received)) ?? '');
    else if (wanted?.name === actual?.name) lines.push(TWO_CLASSES);
  }
  return lines.join('\n').trimEnd();
}

const TWO_CLASSES = 'Two classes have this name. Its module may have been loaded twice.';

/** The runner's own diff, where it says more than the two values side by side. */
function diff(
  { utils, expand }: MatcherContext,
  expected: unknown,
  received: unknown,
): string | undefined {
  const texts = typeof expected === 'string' && typeof received === 'string';
  if (!texts && !(isObject(expected) && isObject(received))) return undefined;
  // The runners order this function's parameters differently, and only Jest has getLabelPrinter.
  const text =
    'getLabelPrinter' in (utils as object)
      ? utils.printDiffOrStringify(expected, received, 'Expected', 'Received', expand !== false)
      : utils.printDiffOrStringify(received, expected);
  return text?.trimEnd();
}

/** An error's class, then its fields, the errors that it holds and its cause, one to a line. */
function printError(error: unknown, print: Print, outer: unknown[] = []): string {
  if (!(error instanceof CommandError) && !isError(error)) return print(error);
  if (outer.includes(error)) return '[Circular]';
  const nested = (inner: unknown) => printError(inner, print, [...outer, error]);
  const items = itemsOf(error).flatMap((item, index) => (item == null ? [] : [{ item, index }]));
  const lines = Object.entries(isError(error) ? fieldsOf(error) : error)
    .filter(([key]) => key !== 'cause' && (key !== 'data' || items.length === 0))
    .map(([key, value]) => `${key}: ${print(value)}`);
  for (const { item, index } of items.slice(0, MAX_ITEMS)) {
    lines.push(`data.errors[${index}]: ${nested(item)}`);
  }
  if (items.length > MAX_ITEMS) lines.push(`and ${items.length - MAX_ITEMS} more`);
  if (error.cause !== undefined) lines.push(`cause: ${nested(error.cause)}`);
  return `${classOf(error)?.name}\n${indent(lines.join('\n'))}`;
}

const MAX_ITEMS = 10;

function indent(text: string): string {
  return text.replace(/^(?=.)/gm, '  ');
}
