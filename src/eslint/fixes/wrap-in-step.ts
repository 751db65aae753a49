// The suggestion that turns an ignored result into a step.

import type { Rule } from 'eslint';
import ts from 'typescript';
import {
  errorsOfStep,
  errorsOfThis,
  isProcess,
  memberName,
  methodOf,
} from '../analysis/commands.js';
import { contractOf } from '../analysis/contract.js';
import { listOf, undeclared } from '../analysis/error-list.js';
import { rewriteContract } from './contract-errors.js';
import { rewrite } from './error-list.js';
import { isStandard } from '../analysis/origin.js';
import { errorsIn, mayBePromise } from '../analysis/results.js';
import { surround, type Source, type Suggestion } from '../rule.js';
import { isUnclear } from '../analysis/step-errors.js';
import {
  callTaking,
  canAwait,
  functionAround,
  inner,
  isThis,
  thisOwner,
  type FunctionNode,
} from '../analysis/syntax.js';

interface Reach {
  /** How the step is written here. */
  readonly step: string;
  readonly declared: ts.Type;
  /** The node that holds its list of errors. */
  readonly owner: ts.Node | undefined;
}

/** It declares the step's errors too, as the step would not compile without them. */
export function wrapInStep(
  source: Source,
  node: ts.Expression,
  awaited: boolean,
): Suggestion<'wrap'> | undefined {
  const { checker } = source;
  const reach = isInFinally(node) ? undefined : stepInReach(source, functionAround(node));
  const type = checker.getTypeAtLocation(node);
  const needsAwait = !awaited && mayBePromise(checker, type);
  if (!reach || (needsAwait && !canAwait(node))) return undefined;

  const declaration = declareErrors(source, reach, node, errorsIn(checker, type));
  if (!declaration) return undefined;

  const arrow = ts.isCallExpression(node) && survivesClosure(checker, node) ? '() => ' : '';
  const opening = `${needsAwait ? 'await ' : ''}${reach.step}(${arrow}`;
  const fix = [...declaration, ...surround(node, opening, ')')];
  return { messageId: 'wrap', data: { step: reach.step }, fix };
}

function declareErrors(
  source: Source,
  { declared, owner }: Reach,
  node: ts.Expression,
  errors: readonly ts.Type[],
): Rule.Fix[] | undefined {
  const missing = undeclared(source.checker, declared, errors);
  if (missing.length === 0) return [];
  if (!owner || missing.some(isUnclear)) return undefined;
  const contract = contractOf(source.checker, owner);
  if (contract) return rewriteContract(source, contract, [{ errors, node }]);
  const list = listOf(source, owner);
  return list && rewrite(source, list, missing);
}

function stepInReach(source: Source, fn: FunctionNode | undefined): Reach | undefined {
  if (!fn) return undefined;
  const { checker, program } = source;
  const call = callTaking(fn);
  for (const { name } of fn.parameters) {
    const declared = errorsOfStep(checker, checker.getTypeAtLocation(name));
    if (declared) return { step: name.getText(), declared, owner: call && ownerOfScope(call) };
  }
  if (isProcess(checker, fn) || memberName(checker, fn)) {
    // An arrow function given to `from` has the `this` of the code around it.
    const owner = call && ts.isArrowFunction(fn) ? undefined : thisOwner(fn);
    const declared = owner && errorsOfThis(checker, owner);
    return declared && { step: 'this.step', declared, owner };
  }
  // Any callback but an array's may run when the call has ended.
  const method = call && ts.isArrowFunction(fn) ? methodOf(checker, call) : undefined;
  const holder = method?.declarations?.[0]?.parent;
  const isOfArray =
    holder && ts.isInterfaceDeclaration(holder) && holder.name.text.endsWith('Array');
  return isOfArray && isStandard(program, method)
    ? stepInReach(source, functionAround(fn))
    : undefined;
}

function ownerOfScope(call: ts.CallExpression): ts.Node | undefined {
  const callee = inner(call.expression);
  if (ts.isCallExpression(callee)) return callee;
  const isOwnScope =
    ts.isPropertyAccessExpression(callee) &&
    callee.name.text === 'steps' &&
    isThis(callee.expression);
  return isOwnScope ? thisOwner(call) : undefined;
}

/** After a failure, a step in a `finally` block would not run. */
function isInFinally(node: ts.Node): boolean {
  const isFinally = (one: ts.Node) =>
    ts.isTryStatement(one.parent) && one.parent.finallyBlock === one;
  return !!ts.findAncestor(node, (one) => (ts.isSourceFile(one) ? 'quit' : isFinally(one)));
}

/** Whether the node still compiles inside an arrow function, which ends `await` and some narrowing. */
function survivesClosure(checker: ts.TypeChecker, node: ts.Node): boolean {
  if (ts.isAwaitExpression(node) || ts.isYieldExpression(node)) return false;
  if (ts.isElementAccessExpression(node) || isNarrowed(checker, node)) return false;
  return !ts.forEachChild(node, (child) => !survivesClosure(checker, child));
}

function isNarrowed(checker: ts.TypeChecker, node: ts.Node): boolean {
  const isName = ts.isIdentifier(node) && !ts.isPropertyAccessExpression(node.parent);
  const isObject = ts.isIdentifier(node) && !isName && node.parent.getFirstToken() === node;
  if (!isName && !isObject && !ts.isPropertyAccessExpression(node)) return false;
  const symbol = ts.isShorthandPropertyAssignment(node.parent)
    ? checker.getShorthandAssignmentValueSymbol(node.parent)
    : checker.getSymbolAtLocation(node);
  const declaration = symbol?.valueDeclaration;
  if (!declaration || ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const) return false;
  const declared = checker.getTypeOfSymbol(symbol);
  const here = checker.getTypeAtLocation(node);
  // An optional chain widens a type, which is no narrowing.
  return (
    here !== declared && (!ts.isOptionalChain(node) || !checker.isTypeAssignableTo(declared, here))
  );
}
