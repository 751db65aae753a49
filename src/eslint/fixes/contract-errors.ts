// Rewrites the `errors` of a defined command.

import type { Rule } from 'eslint';
import ts from 'typescript';
import { unlisted } from '../analysis/contract-errors.js';
import { errorsOfEntry, listedIn, type Contract, type Place } from '../analysis/contract.js';
import { classOf, commandsBehind, descendsFrom, haveClash } from '../analysis/error-classes.js';
import { runsBefore } from '../analysis/modules.js';
import type { Outcome } from '../analysis/step-errors.js';
import { hasComment } from '../analysis/syntax.js';
import { insert, replace, type Source } from '../rule.js';
import { Imports } from './imports.js';

interface Entry {
  readonly text: string;
  readonly errors: readonly ts.Type[];
}

/** The edits that list what these outcomes give, or `undefined` if they would not compile or load. */
export function rewriteContract(
  source: Source,
  contract: Contract,
  outcomes: readonly Outcome[],
  removed: readonly ts.Expression[] = [],
): Rule.Fix[] | undefined {
  const { checker } = source;
  const { place } = contract;
  if (!place) return undefined;
  // Unlike a type, the list is evaluated, as soon as its class is.
  const imports = new Imports(source, place, (node) => runsBefore(source, node, place));
  const added = entriesFor(source, imports, outcomes, unlisted(checker, contract, outcomes));
  if (!added || !imports.release(removed)) return undefined;
  const kept = listedIn(contract).filter((entry) => !removed.includes(entry));
  const errors = [
    ...kept.flatMap((entry) => errorsOfEntry(checker, entry)),
    ...added.flatMap((entry) => entry.errors),
  ];
  if (haveClash(checker, errors)) return undefined;
  const texts = [...new Set(added.map(({ text }) => text))];
  const edits =
    removed.length === 0
      ? extend(place, texts)
      : refill(place, [...kept.map((entry) => entry.getText()), ...texts]);
  return edits && [...edits, ...imports.edits()];
}

/** A spread for each defined command that can have one, and a class for each error that is left. */
function entriesFor(
  source: Source,
  imports: Imports,
  outcomes: readonly Outcome[],
  missing: readonly ts.Type[],
): Entry[] | undefined {
  const entries: Entry[] = [];
  const commands = outcomes
    .filter(({ errors }) => errors.some((error) => missing.includes(error)))
    .flatMap((outcome) => commandsBehind(source.checker, outcome))
    .filter(({ errors }) => errors.some((error) => missing.includes(error)));
  for (const { symbol, errors } of commands) {
    const name = imports.nameOf(symbol, false);
    if (name) entries.push({ text: `...${name}.errors`, errors });
  }
  const spread = entries.flatMap(({ errors }) => errors);
  for (const error of missing) {
    const hasAncestor = [...spread, ...missing].some((other) => descendsFrom(error, other));
    if (hasAncestor || spread.includes(error)) continue;
    const symbol = classOf(source, error);
    const text = symbol && imports.nameOf(symbol, false);
    if (!text) return undefined;
    entries.push({ text, errors: [error] });
  }
  return entries;
}

function extend(place: Place, texts: readonly string[]): Rule.Fix[] {
  if (ts.isArrayLiteralExpression(place)) return append(place, place.elements, texts);
  const option = `errors: [${texts.join(', ')}]`;
  if (ts.isCallExpression(place)) return [insert(place.arguments.pos, `{ ${option} }`)];
  if (place.getText() === '{}') return [replace(place, `{ ${option} }`)];
  return append(place, place.properties, [option]);
}

/** Adds items to a literal, on lines of their own if it closes on one. Its comments stay in place. */
function append(
  literal: ts.Node,
  items: ts.NodeArray<ts.Node>,
  texts: readonly string[],
): Rule.Fix[] {
  const last = items.at(-1);
  if (!last) return [insert(items.pos, texts.join(', '))];
  const tail = literal.getSourceFile().text.slice(last.end, literal.end - 1);
  const lineStart = lineStartOf(last);
  if (!lineStart || !tail.includes('\n')) return [insert(last.end, `, ${texts.join(', ')}`)];
  const lines = texts.map((text) => `${lineStart}${text},`).join('');
  return [
    insert(last.end, items.hasTrailingComma ? '' : ','),
    insert(last.end + tail.trimEnd().length, lines),
  ];
}

/** Writes an array anew, on one line or on many as it was. */
function refill(array: Place, texts: readonly string[]): Rule.Fix[] | undefined {
  if (!ts.isArrayLiteralExpression(array) || hasComment(array)) return undefined;
  const [first] = array.elements;
  const lineStart = first && texts.length > 0 && lineStartOf(first);
  if (!lineStart) return [replace(array, `[${texts.join(', ')}]`)];
  const closing = /\s*\]$/.exec(array.getText())?.[0];
  return [replace(array, `[${texts.map((text) => `${lineStart}${text},`).join('')}${closing}`)];
}

/** The line break and the indentation before a node that starts a line. */
function lineStartOf(node: ts.Node): string | undefined {
  return /\r?\n[ \t]*$/.exec(node.getFullText().slice(0, node.getLeadingTriviaWidth()))?.[0];
}
