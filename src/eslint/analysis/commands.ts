// Recognises commands, steps, and the functions whose outcome Cupric turns into a result.

import ts from 'typescript';
import { isOwn, ownName } from './origin.js';
import { membersOf, returnTypesOf, typeArgumentsOf, typeOfMember } from './results.js';
import { callTaking, inner, outer, thisOwner, type FunctionNode } from './syntax.js';

/** The `E` of a `Step<E>`. Any other type has none. */
export function errorsOfStep(checker: ts.TypeChecker, type: ts.Type): ts.Type | undefined {
  const step = membersOf(type).find((member) => ownName(member.getSymbol()) === 'Step');
  return step && typeArgumentsOf(checker, step)[0];
}

/** The `E` of a command, with all that its parents add. Any other type has none. */
export function errorsOfCommand(checker: ts.TypeChecker, type: ts.Type): ts.Type | undefined {
  const step = isOwn(type.getProperty('step')) && typeOfMember(checker, type, 'step');
  return step ? errorsOfStep(checker, step) : undefined;
}

/** The `E` of the command that `this` is, in a class or a plain function. */
export function errorsOfThis(checker: ts.TypeChecker, owner: ts.Node): ts.Type | undefined {
  const type = typeOfThis(checker, owner);
  return type && errorsOfCommand(checker, type);
}

export function typeOfThis(checker: ts.TypeChecker, owner: ts.Node): ts.Type | undefined {
  if (ts.isClassLike(owner)) {
    const symbol = owner.heritageClauses && checker.getTypeAtLocation(owner).getSymbol();
    return symbol && checker.getDeclaredTypeOfSymbol(symbol);
  }
  const self = ts.isFunctionLike(owner)
    ? checker.getSignatureFromDeclaration(owner)?.thisParameter
    : undefined;
  return self && checker.getTypeOfSymbol(self);
}

export function isStepCall(checker: ts.TypeChecker, call: ts.CallExpression): boolean {
  return errorsOfStep(checker, checker.getTypeAtLocation(call.expression)) !== undefined;
}

/** Whether this is `steps` or `this.steps`, under any name. */
export function isSteps(checker: ts.TypeChecker, node: ts.Expression): boolean {
  return ownName(checker.getTypeAtLocation(node).getSymbol()) === 'Steps';
}

/** The symbol of the method that a call names. */
export function methodOf(checker: ts.TypeChecker, call: ts.CallExpression): ts.Symbol | undefined {
  const callee = inner(call.expression);
  return ts.isPropertyAccessExpression(callee) ? checker.getSymbolAtLocation(callee) : undefined;
}

/** The name under which a function is a method of a command, or a field that holds it. */
export function memberName(checker: ts.TypeChecker, fn: FunctionNode): string | undefined {
  const member = ts.isMethodDeclaration(fn) ? fn : outer(fn).parent;
  if (!ts.isMethodDeclaration(member) && !ts.isPropertyDeclaration(member)) return undefined;
  const isOfCommand = thisOwner(member) === member.parent && errorsOfThis(checker, member.parent);
  return isOfCommand ? member.name.getText().replace(/^['"]|['"]$/g, '') : undefined;
}

/** Whether a function is the whole work of a command: its `process`, or what `from` was given. */
export function isProcess(checker: ts.TypeChecker, fn: FunctionNode): boolean {
  const call = callTaking(fn);
  return call ? ownName(methodOf(checker, call)) === 'from' : memberName(checker, fn) === 'process';
}

const TAKE_WORK = new Set(['wrap', 'pipe', 'tap', 'recover']);

/** Whether Cupric makes a result from what this function returns, and types it by its return type. */
export function givesOutcome(checker: ts.TypeChecker, fn: FunctionNode): boolean {
  if (isProcess(checker, fn) || isOutcomeOption(checker, fn) || isBranch(checker, fn)) return true;
  const call = callTaking(fn);
  if (!call) return false;
  const callee = inner(call.expression);
  return (
    isStepCall(checker, call) ||
    isSteps(checker, ts.isCallExpression(callee) ? callee.expression : callee) ||
    TAKE_WORK.has(ownName(methodOf(checker, call)) ?? '')
  );
}

/** Whether a function is the `recover` or the `wrap` in the options of a pipeline's step. */
function isOutcomeOption(checker: ts.TypeChecker, fn: FunctionNode): boolean {
  const option = ts.isMethodDeclaration(fn) ? fn : outer(fn).parent;
  if (!ts.isObjectLiteralElement(option) || !TAKE_WORK.has(option.name?.getText() ?? ''))
    return false;
  const call = callTaking(option.parent);
  return call !== undefined && isOwn(methodOf(checker, call));
}

/** Whether a function is in the array or the object that `parallel` is given. */
function isBranch(checker: ts.TypeChecker, fn: FunctionNode): boolean {
  const holder = ts.isMethodDeclaration(fn) ? fn : outer(fn).parent;
  const branches = ts.isObjectLiteralElement(holder) ? holder.parent : holder;
  const isLiteral = ts.isArrayLiteralExpression(branches) || ts.isObjectLiteralExpression(branches);
  const call = isLiteral ? callTaking(branches) : undefined;
  return !!call && ownName(checker.getTypeAtLocation(call.expression).getSymbol()) === 'parallel';
}

/** Whether a function stands where one that returns `void` is expected, as in `forEach`. */
export function isReturnDiscarded(checker: ts.TypeChecker, fn: ts.Node): boolean {
  const returned = ts.isExpression(fn) ? returnTypesOf(checker.getContextualType(fn)) : [];
  return returned.length > 0 && returned.every(({ flags }) => flags & ts.TypeFlags.Void);
}
