// The rule that finds results which nobody reads.

import ts from 'typescript';
import { isReturnDiscarded, methodOf } from '../analysis/commands.js';
import { isOwn, isStandard, ownName } from '../analysis/origin.js';
import { isNeverPassedOn, isReadElsewhere } from '../analysis/reads.js';
import {
  casesOf,
  isResult,
  returnTypesOf,
  settledCases,
  standInMethod,
  typeArgumentsOf,
  typeOfMember,
} from '../analysis/results.js';
import { defineRule, type Problem, type Source } from '../rule.js';
import {
  indexOf,
  inner,
  isFunction,
  nameOfMember,
  operandsOf,
  returnsOf,
} from '../analysis/syntax.js';
import { wrapInStep } from '../fixes/wrap-in-step.js';

type Kind = 'result' | 'standIn' | 'list' | 'report';
type Found = Generator<Problem<Kind | 'callback' | 'tested' | 'unreturned' | 'wrap'>, void>;

const ADVICE = 'Step on it, return it or read it, or discard it with void.';

export const noIgnoredResult = defineRule({
  description: 'Disallow a result that nobody reads',
  offers: 'suggestion',
  messages: {
    result: `Nobody reads this result, so its failure would be lost. ${ADVICE}`,
    standIn: `This stands for a result, and nothing reads it afterwards. ${ADVICE}`,
    list: 'Nobody reads these results, so their failures would be lost. Step on each, or on a ResultList of them.',
    report:
      'Nobody reads the result of this run, so its failure would be lost. Read its result, or use call().',
    callback: 'This function gives a result, which its caller discards. Pass one that reads it.',
    tested: 'A result is always truthy, even if it failed. Ask isSuccess(), or step on it.',
    unreturned:
      'This middleware returns nothing, so its call succeeds whatever this result is. Return it.',
    wrap: 'Wrap it in {{step}}.',
  },
  *check(source): Found {
    const { checker } = source;
    const { dropped, tested, functions, calls } = indexOf(source.file);
    for (const node of dropped) yield* unread(source, node, false);
    for (const node of [...tested, ...calls.flatMap((call) => answersTo(source, call))]) {
      const cases = settledCases(checker, checker.getTypeAtLocation(node));
      if (cases.length > 0 && cases.every(isResult)) yield { node, messageId: 'tested' };
    }
    for (const node of calls.flatMap(skippedByThen)) yield* unread(source, node, true);
    for (const fn of functions) {
      const returned = ts.isExpression(fn) ? returnsOf(fn) : [];
      if (returned.length === 0 || !isReturnDiscarded(checker, fn)) continue;
      for (const node of returned) yield* unread(source, node, false);
    }
    for (const node of calls.flatMap((call) => returnedForEffect(checker, call))) {
      if (kindOf(checker, checker.getTypeAtLocation(node)) === 'list')
        yield { node, messageId: 'list' };
    }
    for (const node of calls) {
      if (isNeverPassedOn(checker, node)) yield { node, messageId: 'unreturned' };
    }
    for (const node of calls.flatMap((call) => [...call.arguments])) {
      if (isDiscardedCallback(checker, node)) yield { node, messageId: 'callback' };
    }
  },
});

/** The results that are lost when this expression's value is. */
function* unread(source: Source, node: ts.Expression, awaited: boolean): Found {
  const { checker } = source;
  if (ts.isAwaitExpression(node)) return yield* unread(source, node.expression, true);
  const parts = [...operandsOf(node), ...itemsOf(source, node)];
  for (const part of parts) yield* unread(source, part, awaited);
  // What is left of the binary operators either stores its value or makes a primitive.
  if (parts.length > 0 || ts.isBinaryExpression(node)) return;

  const value = ts.isSpreadElement(node) ? node.expression : node;
  const type = checker.getTypeAtLocation(value);
  const kind = kindOf(checker, type);
  if (!kind || isReadElsewhere(source, value, type)) return;
  const canStep = value === node && (kind === 'result' || kind === 'standIn');
  yield {
    node,
    messageId: kind,
    suggestion: canStep ? wrapInStep(source, node, awaited) : undefined,
  };
}

/** The promise in `promise.then(() => …)`, whose value the callback does not take. */
function skippedByThen({ expression, arguments: [callback] }: ts.CallExpression): ts.Expression[] {
  const isThen = ts.isPropertyAccessExpression(expression) && expression.name.text === 'then';
  const takesNothing = callback && isFunction(callback) && callback.parameters.length === 0;
  return isThen && takesNothing ? [expression.expression] : [];
}

const PREDICATES = new Set(['every', 'filter', 'find', 'findIndex', 'some']);

/** What the callback of `every` and its kin returns, of which only the truth is asked. */
function answersTo({ checker, program }: Source, call: ts.CallExpression): ts.Expression[] {
  const [callback] = call.arguments;
  if (!callback || !isFunction(callback)) return [];
  const method = methodOf(checker, call);
  return method && PREDICATES.has(method.name) && isStandard(program, method)
    ? returnsOf(callback)
    : [];
}

/** By the name of a method, the place of the function whose value it does not use. */
const RUN_FOR_EFFECT = new Map([
  ['tap', 1],
  ['afterCommit', 0],
  ['afterRollback', 0],
]);

const UNDO_OPTIONS: unknown[] = ['undo', 'undoIfUnknown'];

/** What a `tap`, an undo or a transaction's callback returns. One failure counts, but a list is a plain value. */
function returnedForEffect(checker: ts.TypeChecker, call: ts.CallExpression): ts.Expression[] {
  const undos = call.arguments
    .flatMap((argument) => (ts.isObjectLiteralExpression(argument) ? [...argument.properties] : []))
    .filter(ts.isPropertyAssignment)
    .filter((option) => UNDO_OPTIONS.includes(nameOfMember(option)))
    .map(({ initializer }) => initializer);
  if (undos.length === 0 && !call.arguments.some(isFunction)) return [];
  const name = ownName(methodOf(checker, call));
  if (name === undefined) return [];
  const work = call.arguments[RUN_FOR_EFFECT.get(name) ?? -1];
  return [work, ...undos].flatMap((each) => (each && isFunction(each) ? returnsOf(each) : []));
}

const COMBINATORS = new Set(['all', 'allSettled', 'any', 'race']);

/** The items of a list that is written in place, alone or in `Promise.all` and its kin. */
function itemsOf({ checker, program }: Source, node: ts.Expression): readonly ts.Expression[] {
  if (ts.isArrayLiteralExpression(node)) return node.elements;
  if (!ts.isCallExpression(node) || !node.arguments[0]) return [];
  const list = inner(node.arguments[0]);
  const method = ts.isArrayLiteralExpression(list) ? methodOf(checker, node) : undefined;
  return method && COMBINATORS.has(method.name) && isStandard(program, method) ? [list] : [];
}

function kindOf(checker: ts.TypeChecker, type: ts.Type, depth = 0): Kind | undefined {
  const cases = settledCases(checker, type).filter(
    ({ flags }) => flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection),
  );
  if (cases.some(isResult)) return 'result';
  if (cases.some((one) => standInMethod(checker, one))) return 'standIn';
  if (cases.some((one) => isReport(checker, one))) return 'report';
  // An array type may contain itself.
  const items = depth < 3 ? cases.flatMap((one) => itemTypesOf(checker, one)) : [];
  return items.some((item) => kindOf(checker, item, depth + 1)) ? 'list' : undefined;
}

/** Whether this is what a pipeline's `run` gives. */
function isReport(checker: ts.TypeChecker, type: ts.Type): boolean {
  const result = isOwn(type.getProperty('steps')) && typeOfMember(checker, type, 'result');
  return !!result && casesOf(checker, result).some(isResult);
}

function itemTypesOf(checker: ts.TypeChecker, type: ts.Type): readonly ts.Type[] {
  const isList = checker.isArrayType(type) || checker.isTupleType(type);
  const isSettled = type.getSymbol()?.name === 'PromiseFulfilledResult';
  return isList || isSettled ? typeArgumentsOf(checker, type) : [];
}

/** Whether this argument names a function whose result is discarded: `ids.forEach(notify)`. */
function isDiscardedCallback(checker: ts.TypeChecker, argument: ts.Expression): boolean {
  const node = inner(argument);
  if (isFunction(node) || ts.isLiteralExpression(node) || ts.isObjectLiteralExpression(node)) {
    return false;
  }
  return (
    isReturnDiscarded(checker, argument) &&
    returnTypesOf(checker.getTypeAtLocation(node)).some((type) => kindOf(checker, type))
  );
}
