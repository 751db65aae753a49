// The suggestion that keeps a loose value apart from the failures beside it.

import type { Rule } from 'eslint';
import ts from 'typescript';
import { memberName, methodOf } from '../analysis/commands.js';
import { Imports } from './imports.js';
import { isStandard } from '../analysis/origin.js';
import {
  errorsIn,
  isResult,
  isUntyped,
  mayBePromise,
  settledCases,
  standInMethod,
  typeOfMember,
} from '../analysis/results.js';
import { surround, type Source } from '../rule.js';
import { canAwait, outer, returnStatementsIn, type FunctionNode } from '../analysis/syntax.js';
import { writeTypes } from './type-text.js';

/** One of the expressions whose value a function may return. */
export interface Branch {
  readonly node: ts.Expression;
  readonly type: ts.Type;
}

/** Wraps the plain values among these branches, and makes a written return type a `Result`. */
export function wrapInSuccess(
  source: Source,
  fn: FunctionNode,
  branches: readonly Branch[],
): Rule.Fix[] | undefined {
  const { checker } = source;
  const imports = new Imports(source, fn.body);
  const isOutcome = (one: ts.Type) =>
    isResult(one) || !!standInMethod(checker, one) || errorsIn(checker, one).length > 0;
  const values = branches.filter(({ type }) => !settledCases(checker, type).some(isOutcome));
  const results = branches.filter((branch) => !values.includes(branch));
  const annotation = fn.type ? annotate(source, imports, fn, fn.type, results) : [];
  if (!annotation || (!fn.type && results.length > 0)) return undefined;

  const edits = [...annotation];
  for (const { node, type } of values) {
    const success = memberName(checker, fn) ? 'this.success' : imports.nameOfOwn('success', false);
    const isTested =
      ts.isBinaryExpression(outer(node).parent) && outer(node).end < outer(node).parent.end;
    if (!success || isTested || (mayBePromise(checker, type) && !canAwait(node))) return undefined;
    const awaits = canAwait(node) && mayBePending(source, node, type);
    const [before, after] = !awaits
      ? ['', '']
      : ts.isLeftHandSideExpression(node)
        ? ['await ', '']
        : ['await (', ')'];
    edits.push(...surround(node, `${success}(${before}`, `${after})`));
  }
  return [...edits, ...imports.edits()];
}

/** An async function awaits what it returns, and `success` does not. An untyped call may give a promise. */
function mayBePending({ checker, program }: Source, node: ts.Expression, type: ts.Type): boolean {
  if (mayBePromise(checker, type)) return true;
  if (!isUntyped(type) || !ts.isCallExpression(node)) return false;
  return !isStandard(program, methodOf(checker, node));
}

function annotate(
  source: Source,
  imports: Imports,
  fn: FunctionNode,
  written: ts.TypeNode,
  results: readonly Branch[],
): Rule.Fix[] | undefined {
  const { checker } = source;
  const isPromised = mayBePromise(checker, checker.getTypeFromTypeNode(written));
  const promised =
    ts.isTypeReferenceNode(written) && written.typeName.getText() === 'Promise'
      ? written.typeArguments?.[0]
      : undefined;
  const node = isPromised ? promised : written;
  if (!node || !alwaysReturnsValue(fn)) return undefined;

  const value = checker.getTypeFromTypeNode(node);
  const fits = (one: ts.Type) => {
    const status = typeOfMember(checker, one, 'status');
    const held = typeOfMember(checker, one, 'value');
    if (!isResult(one) || !status?.isStringLiteral() || !held) return false;
    return status.value === 'failure' || checker.isTypeAssignableTo(held, value);
  };
  const allFit = results.every(
    ({ type }) =>
      (isPromised || !mayBePromise(checker, type)) && settledCases(checker, type).every(fits),
  );
  const errors = results.flatMap(({ type }) => errorsIn(checker, type));
  const names = allFit ? writeTypes(source, imports, errors) : undefined;
  const result = names && imports.nameOfOwn('Result', true);
  return result ? surround(node, `${result}<`, `, ${names.join(' | ') || 'never'}>`) : undefined;
}

function alwaysReturnsValue({ body }: FunctionNode): boolean {
  if (!ts.isBlock(body)) return true;
  const last = body.statements.at(-1);
  const ends = last !== undefined && (ts.isReturnStatement(last) || ts.isThrowStatement(last));
  return ends && returnStatementsIn(body).every(({ expression }) => expression);
}
