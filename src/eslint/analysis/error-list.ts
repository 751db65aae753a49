// Finds where an `E` is written, and what it holds.

import ts from 'typescript';
import type { Source } from '../rule.js';
import { errorsOfCommand, errorsOfThis, isProcess, isSteps } from './commands.js';
import { isOwn } from './origin.js';
import { membersOf } from './results.js';
import { contains, isFunction, referencesTo } from './syntax.js';

/** The errors that the steps of a command, or of a `steps<E>()`, may give. */
export interface ErrorList {
  /** The class, the function given to `from`, or the call `steps<E>()`. */
  readonly owner: ts.Node;
  readonly declared: ts.Type;
  /** Where `E` is or would be written. A parent that takes no `E` leaves no place. */
  readonly place?: Place | undefined;
}

export interface Place {
  readonly generic: ts.NodeWithTypeArguments | ts.CallExpression;
  readonly position: number;
  readonly parameter?: ts.Type;
}

export function listOf({ checker }: Source, owner: ts.Node): ErrorList | undefined {
  if (ts.isCallExpression(owner)) {
    const written = owner.arguments.length === 0 ? owner.typeArguments?.[0] : undefined;
    if (!written || !isSteps(checker, owner.expression)) return undefined;
    const declared = checker.getTypeFromTypeNode(written);
    return { owner, declared, place: { generic: owner, position: 0 } };
  }
  if (ts.isClassLike(owner)) {
    const declared = errorsOfThis(checker, owner);
    return declared && { owner, declared, place: placeInClass(checker, owner) };
  }
  if (!ts.isFunctionExpression(owner) || !isProcess(checker, owner)) return undefined;
  const declared = errorsOfThis(checker, owner);
  return declared && { owner, declared, place: placeInFunction(checker, owner) };
}

export function parentOf(
  node: ts.ClassLikeDeclaration,
): ts.ExpressionWithTypeArguments | undefined {
  return node.heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)
    ?.types[0];
}

/** `E` is whichever type parameter of the parent ends up among the errors of `step`. */
function placeInClass(checker: ts.TypeChecker, node: ts.ClassLikeDeclaration): Place | undefined {
  const generic = parentOf(node);
  const [signature] = generic
    ? checker.getTypeAtLocation(generic.expression).getConstructSignatures()
    : [];
  const errors = signature && errorsOfCommand(checker, signature.getReturnType());
  if (!generic || !errors) return undefined;
  const parameters = signature.typeParameters ?? [];
  const parameter = parameters.find((one) => membersOf(errors).includes(one));
  return parameter && { generic, position: parameters.indexOf(parameter), parameter };
}

function placeInFunction(checker: ts.TypeChecker, fn: ts.FunctionExpression): Place | undefined {
  const [self] = fn.parameters;
  const generic = self?.name.getText() === 'this' ? self.type : undefined;
  if (!generic || !ts.isTypeReferenceNode(generic)) return undefined;
  // An alias may hold an E of its own, which an argument would not replace.
  const named = checker.getSymbolAtLocation(generic.typeName);
  const isAlias = named && named.flags & ts.SymbolFlags.Alias;
  return isOwn(isAlias ? checker.getAliasedSymbol(named) : named)
    ? { generic, position: 0 }
    : undefined;
}

/** The members of `E` as they are written. */
export function entriesOf({ place }: ErrorList): readonly ts.TypeNode[] {
  const split = (node: ts.TypeNode): ts.TypeNode[] => {
    if (ts.isParenthesizedTypeNode(node) && ts.isUnionTypeNode(node.type)) return split(node.type);
    return ts.isUnionTypeNode(node) ? node.types.flatMap(split) : [node];
  };
  const written = place?.generic.typeArguments?.[place.position];
  return written ? split(written) : [];
}

/** The errors that the list lacks. */
export function undeclared(
  checker: ts.TypeChecker,
  declared: ts.Type,
  errors: readonly ts.Type[],
): ts.Type[] {
  return [...new Set(errors)].filter((error) => !checker.isTypeAssignableTo(error, declared));
}

/** Whether a user's parent class does anything with this `E` but hand it on. */
export function isUsedByParent(checker: ts.TypeChecker, place: Place | undefined): boolean {
  const symbol = place?.parameter?.getSymbol();
  if (!symbol || isOwn(symbol)) return false;
  const declaration = symbol.declarations?.find(ts.isTypeParameterDeclaration);
  const parent = declaration?.parent;
  if (!parent || !ts.isClassLike(parent) || parent.getSourceFile().isDeclarationFile) return true;
  const above = placeInClass(checker, parent);
  const handedOn = above?.generic.typeArguments?.[above.position];
  const mentions = referencesTo(checker, declaration.name);
  return (
    !mentions.every((node) => handedOn && contains(handedOn, node)) ||
    isUsedByParent(checker, above)
  );
}

/** The function that `steps(…)` or `steps<E>()(…)` runs, if it is written in place. */
export function bodyOfSteps(call: ts.CallExpression): ts.FunctionLikeDeclaration | undefined {
  const [body] = call.arguments;
  return body && isFunction(body) ? body : undefined;
}
