// Decides whether a value that a statement drops is still held, and read, somewhere else.

import ts from 'typescript';
import { givesOutcome, methodOf } from './commands.js';
import { isOwn, isStandard, ownName } from './origin.js';
import { casesOf, isResult, settledCases, standInMethod } from './results.js';
import type { Source } from '../rule.js';
import {
  accessOn,
  callOf,
  contains,
  functionAround,
  inner,
  isAssigned,
  isDropped,
  isThis,
  outer,
  referencesTo,
  returnsOf,
} from './syntax.js';

export function isReadElsewhere(source: Source, node: ts.Expression, type: ts.Type): boolean {
  const { checker } = source;
  if (!ts.isCallExpression(node)) {
    return usesOf(checker, node).some((use) => !isDropped(withAwait(use)));
  }
  return (
    // A hook's `proceed` only shows a result, which its call or its step still gives.
    ownName(checker.getTypeAtLocation(node.expression).aliasSymbol) === 'Proceed' ||
    isHandedBack(checker, node, type) ||
    isTakenFromCollection(source, node) ||
    isKeptByReceiver(checker, node, type)
  );
}

/** Whether this is a `next.call` whose result a middleware stores and looks at, and then returns nothing. */
export function isNeverPassedOn(checker: ts.TypeChecker, call: ts.CallExpression): boolean {
  const stored = withAwait(call).parent;
  if (!ts.isVariableDeclaration(stored) || !ts.isIdentifier(stored.name)) return false;
  const fn = functionAround(call);
  const callee = inner(call.expression);
  if (!fn || returnsOf(fn).length > 0 || !ts.isPropertyAccessExpression(callee)) return false;
  const isLook = (use: ts.Node) => (accessOn(use)?.name.text ?? 'unwrap') !== 'unwrap';
  return (
    callee.name.text === 'call' &&
    ownName(checker.getTypeAtLocation(callee.expression).getSymbol()) === 'Next' &&
    givesOutcome(checker, fn) &&
    referencesTo(checker, stored.name).every(isLook)
  );
}

/** `assertPassed(result)` and `logged(result)` give back a result that they have been passed. */
function isHandedBack(checker: ts.TypeChecker, call: ts.CallExpression, type: ts.Type): boolean {
  const returned = settledCases(checker, type);
  // What a command gives is a new result, even if its type is the same.
  if (!returned.every(isResult) || isOwn(methodOf(checker, call))) return false;
  return call.arguments.some((argument) => {
    const given = casesOf(checker, checker.getTypeAtLocation(argument));
    return returned.every((one) => given.includes(one));
  });
}

const REARRANGE = new Set(['copyWithin', 'fill', 'pop', 'reverse', 'shift', 'sort', 'splice']);

/** `results.sort(…)` and `results.pop()` make no result: theirs were stored before. */
function isTakenFromCollection({ checker, program }: Source, call: ts.CallExpression): boolean {
  const method = methodOf(checker, call);
  return method !== undefined && REARRANGE.has(method.name) && isStandard(program, method);
}

/** An operation keeps the result of its call, so the next read of the operation reads that. */
function isKeptByReceiver(
  checker: ts.TypeChecker,
  call: ts.CallExpression,
  type: ts.Type,
): boolean {
  const callee = inner(call.expression);
  if (!ts.isPropertyAccessExpression(callee)) return false;
  const receiver = inner(callee.expression);
  const standsIn = (one: ts.Type) => standInMethod(checker, one) !== undefined;
  if (settledCases(checker, type).some(isResult)) return false;
  if (!casesOf(checker, checker.getTypeAtLocation(receiver)).some(standsIn)) return false;
  if (isThis(receiver)) return true;

  const home = functionAround(call);
  const loop = ts.findAncestor(call, (node) =>
    node === home ? 'quit' : ts.isIterationStatement(node, false),
  );
  const uses = usesOf(checker, receiver);
  const later = uses.filter((use) => functionAround(use) === home && use.pos >= call.end);
  const overwrite = later.find((use) => overwrites(checker, use) && followsInBlock(call, use));
  const isRead = (use: ts.Node) => !overwrites(checker, use);
  if (overwrite) {
    // The arguments of the next call are read before it starts.
    const next = callOf(accessOn(overwrite) ?? overwrite) ?? overwrite;
    return later.some((use) => use.end <= next.end && isRead(use));
  }
  return uses.some(
    (use) =>
      isRead(use) &&
      (later.includes(use) || functionAround(use) !== home || (loop && contains(loop, use))),
  );
}

/** The other places that read the variable or the member which this expression names. */
function usesOf(checker: ts.TypeChecker, node: ts.Expression): ts.Node[] {
  if (ts.isElementAccessExpression(node)) return usesOf(checker, inner(node.expression));
  const name = ts.isPropertyAccessExpression(node) ? node.name : node;
  if (!ts.isMemberName(name)) return [];
  return referencesTo(checker, name)
    .map((use) =>
      ts.isPropertyAccessExpression(use.parent) && use.parent.name === use ? use.parent : use,
    )
    .filter((use) => !isAssigned(use));
}

function overwrites(checker: ts.TypeChecker, use: ts.Node): boolean {
  const access = accessOn(use);
  if (access?.name.text !== 'call' && access?.name.text !== 'reset') return false;
  return isOwn(checker.getSymbolAtLocation(access));
}

/** Whether `use` is sure to come after the call: it starts a later statement of the same block. */
function followsInBlock(call: ts.Node, use: ts.Node): boolean {
  const next = withAwait(callOf(accessOn(use) ?? use) ?? use).parent;
  const block = next.parent;
  return (
    ts.isExpressionStatement(next) &&
    'statements' in block &&
    block === withAwait(call).parent.parent
  );
}

function withAwait(node: ts.Node): ts.Node {
  const { parent } = outer(node);
  return ts.isAwaitExpression(parent) ? withAwait(parent) : outer(node);
}
