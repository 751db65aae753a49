// Follows a promise through the code around it, to learn whether anything waits for it.

import ts from 'typescript';
import { givesOutcome, isReturnDiscarded } from './commands.js';
import { casesOf, mayBePromise, typeArgumentsOf } from './results.js';
import {
  accessOn,
  callOf,
  callTaking,
  functionAround,
  indexOf,
  inner,
  isDropped,
  isOperator,
  operandsOf,
  referencesTo,
} from './syntax.js';

/** The expression to await, so that the promise is no longer lost. */
export interface Loss {
  readonly node: ts.Node;
  /** Whether it is an array of promises. */
  readonly isList: boolean;
}

/** Where a promise is lost, or `undefined` if it is awaited, returned or handed to a collector. */
export function lossOf(checker: ts.TypeChecker, promise: ts.Expression): Loss | undefined {
  const seen = new Set<ts.Node>();

  /** `held` says that the node is no promise, but an array or an object with the promise inside. */
  function follow(node: ts.Node, held: boolean, loss: Loss): Loss | undefined {
    const { parent } = node;
    if (seen.has(node)) return loss;
    seen.add(node);
    if (isDropped(node)) return loss;
    if (ts.isVoidExpression(parent) || ts.isYieldExpression(parent)) return undefined;
    if (ts.isAwaitExpression(parent)) return held ? follow(parent, held, loss) : undefined;
    if (operandsOf(parent).some((operand) => operand === node)) return follow(parent, held, loss);
    if (ts.isSpreadElement(parent)) return follow(parent, held, loss);
    if (ts.isArrayLiteralExpression(parent)) return follow(parent, true, loss);
    if (ts.isObjectLiteralElement(parent)) return follow(parent.parent, true, loss);
    if (ts.isReturnStatement(parent) || ts.isArrowFunction(parent)) {
      return followReturn(node, held, loss);
    }
    if (ts.isVariableDeclaration(parent)) {
      if (ts.isIdentifier(parent.name)) return followName(parent.name, held, loss);
      return held ? undefined : loss;
    }
    if (ts.isBinaryExpression(parent) && isAssignment(parent) && node === parent.right) {
      const stored = ts.isIdentifier(parent.left) ? followName(parent.left, held, loss) : undefined;
      return stored && follow(parent, held, loss);
    }
    if (ts.isCallOrNewExpression(parent) && node !== parent.expression) {
      return followArgument(node, parent, loss);
    }
    const access = accessOn(node);
    if (!held && access && CHAINS.has(access.name.text)) {
      const chained = callOf(access);
      return chained && follow(chained, false, { node: chained, isList: false });
    }
    if (held && access?.name.text === 'push') return loss;
    // A loop, an index or another method may take the promise out of what holds it.
    const isOpened =
      access ?? (ts.isElementAccessExpression(parent) || ts.isForOfStatement(parent));
    return (held && isOpened) || ts.isPropertyDeclaration(parent) ? undefined : loss;
  }

  function followName(name: ts.Identifier, held: boolean, loss: Loss): Loss | undefined {
    const uses = referencesTo(checker, name).filter((use) => held || !isReturnedLate(promise, use));
    const losses = uses.map((use) => follow(use, held, loss));
    return losses.includes(undefined) ? undefined : (losses.find((one) => one !== loss) ?? loss);
  }

  function followReturn(node: ts.Node, held: boolean, loss: Loss): Loss | undefined {
    const fn = functionAround(node);
    if (!fn || isReturnDiscarded(checker, fn)) return loss;
    if (givesOutcome(checker, fn)) return held ? loss : undefined;
    // `map` gives an array of what its callback returns.
    const call = callTaking(fn);
    const type = call && checker.getTypeAtLocation(call);
    if (!call || !type || !checker.isArrayType(type) || !holdsPromise(checker, type)) {
      return undefined;
    }
    return follow(call, true, held ? loss : { node: call, isList: true });
  }

  function followArgument(
    node: ts.Node,
    call: ts.CallExpression | ts.NewExpression,
    loss: Loss,
  ): Loss | undefined {
    const array = arrayPushedTo(checker, call);
    if (array) return followName(array, true, loss);
    const expected = ts.isExpression(node) ? checker.getContextualType(node) : undefined;
    if (!expected || !holdsPromise(checker, expected)) return loss;
    // A generic function, such as Promise.all or success, passes the promise on in what it gives.
    const type = checker.getTypeAtLocation(call);
    if (!isGenericCall(checker, call) || !holdsPromise(checker, type)) return undefined;
    return mayBePromise(checker, type)
      ? follow(call, false, { node: call, isList: false })
      : follow(call, true, loss);
  }

  return follow(promise, false, { node: promise, isList: false });
}

const CHAINS = new Set(['then', 'catch', 'finally']);

/** The local array in `all.push(…)`. One that starts as `[]` has no type yet that expects a promise. */
function arrayPushedTo(
  checker: ts.TypeChecker,
  { expression }: ts.CallExpression | ts.NewExpression,
): ts.Identifier | undefined {
  if (!ts.isPropertyAccessExpression(expression) || expression.name.text !== 'push')
    return undefined;
  const array = expression.expression;
  const declaration = checker.getSymbolAtLocation(array)?.valueDeclaration;
  const start = declaration && ts.isVariableDeclaration(declaration) && declaration.initializer;
  const isLocal = start && ts.isArrayLiteralExpression(inner(start)) && functionAround(start);
  return isLocal && ts.isIdentifier(array) ? array : undefined;
}

/** `const loan = step(…); notify(); return loan;` returns the step, but notifies even if it fails. */
function isReturnedLate(promise: ts.Node, use: ts.Node): boolean {
  const home = functionAround(promise);
  // It may be one branch of what is returned.
  while (operandsOf(use.parent).some((operand) => operand === use)) use = use.parent;
  if (!ts.isReturnStatement(use.parent) || functionAround(use) !== home) return false;
  return indexOf(use.getSourceFile()).calls.some(
    (call) => call.pos >= promise.end && call.end <= use.pos && functionAround(call) === home,
  );
}

export function isGenericCall(checker: ts.TypeChecker, call: ts.CallLikeExpression): boolean {
  return checker.getResolvedSignature(call)?.declaration?.typeParameters !== undefined;
}

function isAssignment(node: ts.Node): boolean {
  const { EqualsToken, QuestionQuestionEqualsToken, BarBarEqualsToken } = ts.SyntaxKind;
  return isOperator(node, EqualsToken, QuestionQuestionEqualsToken, BarBarEqualsToken);
}

/** Whether a type is a promise, or a collection or a plain object with one near its surface. */
export function holdsPromise(checker: ts.TypeChecker, type: ts.Type, depth = 3): boolean {
  if (mayBePromise(checker, type)) return true;
  const partsOf = (one: ts.Type) => {
    const items = typeArgumentsOf(checker, one);
    if (items.length > 0 || !(one.flags & ts.TypeFlags.Object)) return items;
    return [
      ...one.getProperties().map((property) => checker.getTypeOfSymbol(property)),
      ...checker.getIndexInfosOfType(one).map((info) => info.type),
    ];
  };
  return (
    depth > 0 &&
    casesOf(checker, type).some((one) =>
      partsOf(one).some((part) => holdsPromise(checker, part, depth - 1)),
    )
  );
}
