// Rewrites an `E`.

import type { Rule } from 'eslint';
import ts from 'typescript';
import { entriesOf, type ErrorList, type Place } from '../analysis/error-list.js';
import { isGeneric, membersOf } from '../analysis/results.js';
import { hasComment } from '../analysis/syntax.js';
import { insert, replace, type Source } from '../rule.js';
import { Imports } from './imports.js';
import { writeTypes } from './type-text.js';

/** The edits that change a list and its file's imports, or `undefined` if they would not compile. */
export function rewrite(
  source: Source,
  list: ErrorList,
  added: readonly ts.Type[],
  removed: readonly ts.TypeNode[] = [],
): Rule.Fix[] | undefined {
  const { place } = list;
  if (!place || !added.every((type) => fits(source.checker, place, type))) return undefined;
  const imports = new Imports(source, place.generic);
  const names = writeTypes(source, imports, added);
  if (!names || !imports.release(removed)) return undefined;
  const kept = entriesOf(list).filter(
    (entry) => !removed.includes(entry) && entry.kind !== ts.SyntaxKind.NeverKeyword,
  );
  const edit = write(place, [...kept.map((entry) => entry.getText()), ...names].join(' | '));
  return edit && [edit, ...imports.edits()];
}

function fits(checker: ts.TypeChecker, { parameter }: Place, type: ts.Type): boolean {
  const bound = parameter?.getConstraint();
  return !bound || (!isGeneric(bound) && checker.isTypeAssignableTo(type, bound));
}

function write({ generic, position, parameter }: Place, union: string): Rule.Fix | undefined {
  const all = generic.typeArguments ?? [];
  const written = all[position];
  const fallback = parameter?.getDefault();
  const defaultsToNever = parameter
    ? fallback !== undefined && membersOf(fallback).length === 0
    : !ts.isCallExpression(generic);
  if (!written) {
    if (position !== all.length || !defaultsToNever) return undefined;
    const last = all.at(-1);
    return last ? insert(last.end, `, ${union}`) : insert(generic.end, `<${union}>`);
  }
  if (hasComment(written)) return undefined;
  if (union || all.length > 1 || !defaultsToNever) return replace(written, union || 'never');
  return { range: [written.pos - 1, generic.end], text: '' };
}
