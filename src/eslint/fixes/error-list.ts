// Finds where an `E` is written, and rewrites it.

import type { Rule } from 'eslint';
import ts from 'typescript';
import { errorsOfCommand, errorsOfThis, isProcess, isSteps } from '../analysis/commands.js';
import { Imports } from './imports.js';
import { isOwn } from '../analysis/origin.js';
import { isGeneric, membersOf } from '../analysis/results.js';
import { insert, replace, type Source } from '../rule.js';
import { contains, hasComment, isFunction, referencesTo } from '../analysis/syntax.js';
import { writeTypes } from './type-text.js';

/** The errors that the steps of a command, or of a `steps<E>()`, may give. */
export interface ErrorList {
  /** The class, the function given to `from`, or the call `steps<E>()`. */
  readonly owner: ts.Node;
  readonly declared: ts.Type;
  /** Where `E` is or would be written. A parent that takes no `E` leaves no place. */
  readonly place?: Place | undefined;
}

interface Place {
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

/** The function that `steps(…)` or `steps<E>()(…)` runs, if it is written in place. */
export function bodyOfSteps(call: ts.CallExpression): ts.FunctionLikeDeclaration | undefined {
  const [body] = call.arguments;
  return body && isFunction(body) ? body : undefined;
}
