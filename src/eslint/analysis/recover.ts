// Finds the `recover` handlers of pipelines that can end without a `return`.

import ts from 'typescript';
import { methodOf } from './commands.js';
import { isOwn } from './origin.js';
import { awaitedMembers, isUntyped, membersOf } from './results.js';
import { callOf, callTaking, indexOf, isFunction } from './syntax.js';

/** The name `recover` of each such method call or step option. */
export function openRecovers(checker: ts.TypeChecker, file: ts.SourceFile): ts.Node[] {
  return (indexOf(file).names.get('recover') ?? []).filter((name) => {
    const handler = handlerAt(checker, name);
    return (handler ? membersOf(checker.getTypeAtLocation(handler)) : [])
      .flatMap((type) => type.getCallSignatures())
      .some((signature) => canEndOpen(checker, signature));
  });
}

function handlerAt(checker: ts.TypeChecker, name: ts.Node): ts.Node | undefined {
  const { parent } = name;
  const isMethod = ts.isPropertyAccessExpression(parent) && parent.name === name;
  const isOption = ts.isObjectLiteralElement(parent) && parent.name === name;
  const call = isMethod ? callOf(parent) : isOption ? callTaking(parent.parent) : undefined;
  if (!call || !isOwn(methodOf(checker, call))) return undefined;
  return isMethod ? call.arguments.at(-1) : name;
}

function canEndOpen(checker: ts.TypeChecker, signature: ts.Signature): boolean {
  const returned = awaitedMembers(checker, signature.getReturnType());
  const fn = signature.declaration;
  // With no statements to read, `void` is the sign: `(failure) => log(failure)`.
  if (!fn || !isFunction(fn) || !ts.isBlock(fn.body)) {
    return returned.some(({ flags }) => flags & ts.TypeFlags.Void);
  }
  return (
    (fn.flags & ts.NodeFlags.HasImplicitReturn) !== 0 &&
    returned.some((type) => type.flags & ts.TypeFlags.VoidLike || isUntyped(type)) &&
    canComplete(checker, fn.body)
  );
}

/** The compiler's flag knows nothing of types, so it misses a full `switch` and a call that throws. */
function canComplete(checker: ts.TypeChecker, node: ts.Node | undefined): boolean {
  const can = (child: ts.Node | undefined) => canComplete(checker, child);
  if (!node) return true;
  if (ts.isReturnStatement(node) || ts.isThrowStatement(node)) return false;
  if (ts.isBlock(node) || ts.isCaseOrDefaultClause(node)) return node.statements.every(can);
  if (ts.isIfStatement(node)) return can(node.thenStatement) || can(node.elseStatement);
  if (ts.isTryStatement(node)) {
    const { tryBlock, catchClause, finallyBlock } = node;
    return (can(tryBlock) || (!!catchClause && can(catchClause.block))) && can(finallyBlock);
  }
  if (ts.isSwitchStatement(node)) {
    const { clauses } = node.caseBlock;
    return !isExhaustive(checker, node) || clauses.some(breaks) || can(clauses.at(-1));
  }
  const isCall = ts.isExpressionStatement(node) && ts.isCallExpression(node.expression);
  return !isCall || !(checker.getTypeAtLocation(node.expression).flags & ts.TypeFlags.Never);
}

function isExhaustive(checker: ts.TypeChecker, node: ts.SwitchStatement): boolean {
  const { clauses } = node.caseBlock;
  const cases = clauses
    .filter(ts.isCaseClause)
    .map(({ expression }) => checker.getTypeAtLocation(expression))
    .filter(({ flags }) => flags & ts.TypeFlags.Unit);
  const hasCase = (type: ts.Type) =>
    !isUntyped(type) && cases.some((one) => checker.isTypeAssignableTo(type, one));
  return (
    clauses.some(ts.isDefaultClause) ||
    membersOf(checker.getTypeAtLocation(node.expression)).every(hasCase)
  );
}

/** Whether a clause has a `break` that leaves its `switch`. */
function breaks(node: ts.Node): boolean {
  if (ts.isBreakStatement(node)) return true;
  const hasOwnBreaks = ts.isIterationStatement(node, false) || ts.isSwitchStatement(node);
  return !hasOwnBreaks && !ts.isFunctionLike(node) && !!ts.forEachChild(node, breaks);
}
