// The rule that finds asynchronous steps which nothing waits for.

import ts from 'typescript';
import { isStepCall, memberName } from '../analysis/commands.js';
import { holdsPromise, isGenericCall, lossOf, type Loss } from '../analysis/promise-flow.js';
import { mayBePromise } from '../analysis/results.js';
import { defineRule, insert, surround, type Suggestion } from '../rule.js';
import {
  canAwait,
  contains,
  functionAround,
  indexOf,
  inner,
  isAssigned,
  isFunction,
  isThis,
  outer,
  referencesTo,
} from '../analysis/syntax.js';

export const awaitStep = defineRule({
  description: 'Require an asynchronous step to be awaited, returned or collected',
  offers: 'suggestion',
  messages: {
    step: 'This step is not awaited, so the code after it runs even if it fails.',
    helper:
      'This function takes steps and is not awaited, so the code after it runs even if one fails.',
    await: 'Add await.',
    awaitAll: 'Await them with Promise.all.',
  },
  *check({ checker, file }) {
    for (const node of indexOf(file).calls) {
      if (ts.isAwaitExpression(node.parent)) continue;
      const isStep = isStepCall(checker, node);
      if (!isStep && !isSteppingHelper(checker, node, new Set())) continue;
      const loss = mayBePromise(checker, checker.getTypeAtLocation(node)) && lossOf(checker, node);
      if (!loss) continue;
      yield { node, messageId: isStep ? 'step' : 'helper', suggestion: addAwait(checker, loss) };
    }
  },
});

/** Whether this calls a method of `this` command, or a local function, that leads to a step. */
function isSteppingHelper(
  checker: ts.TypeChecker,
  call: ts.CallExpression,
  seen: Set<ts.Node>,
): boolean {
  const callee = inner(call.expression);
  const isMethod = ts.isPropertyAccessExpression(callee) && isThis(callee.expression);
  if (!isMethod && !ts.isIdentifier(callee)) return false;
  return (checker.getSymbolAtLocation(callee)?.declarations ?? []).some((node) => {
    const fn =
      ts.isPropertyDeclaration(node) || ts.isVariableDeclaration(node) ? node.initializer : node;
    if (!fn || !isFunction(fn) || seen.has(fn)) return false;
    if (isMethod ? !memberName(checker, fn) : !functionAround(fn)) return false;
    seen.add(fn);
    return indexOf(fn.getSourceFile()).calls.some(
      (one) =>
        contains(fn, one) && (isStepCall(checker, one) || isSteppingHelper(checker, one, seen)),
    );
  });
}

function addAwait(
  checker: ts.TypeChecker,
  { node, isList }: Loss,
): Suggestion<'await' | 'awaitAll'> | undefined {
  if (!canAwait(node) || mustStayPromise(checker, node)) return undefined;
  if (isList) {
    const keyword = ts.isAwaitExpression(outer(node).parent) ? '' : 'await ';
    return { messageId: 'awaitAll', fix: surround(node, `${keyword}Promise.all(`, ')') };
  }
  const isObject = ts.isLeftHandSideExpression(node.parent) && node.parent.pos === node.pos;
  const fix = isObject ? surround(node, '(await ', ')') : [insert(node.getStart(), 'await ')];
  return { messageId: 'await', fix };
}

/** Whether the code around a promise would no longer compile with its value. */
function mustStayPromise(checker: ts.TypeChecker, node: ts.Node): boolean {
  const { parent } = outer(node);
  if (ts.isVariableDeclaration(parent) && !parent.type && ts.isIdentifier(parent.name)) {
    return referencesTo(checker, parent.name).some(isAssigned);
  }
  const taker = ts.findAncestor(parent, (one) => ts.isCallExpression(one) || ts.isStatement(one));
  // A generic function infers what it expects from the promise itself.
  const isInferred = taker && ts.isCallExpression(taker) && isGenericCall(checker, taker);
  if (!ts.isExpression(node) || isInferred) return false;
  const expected = checker.getContextualType(node);
  return expected !== undefined && holdsPromise(checker, expected);
}
