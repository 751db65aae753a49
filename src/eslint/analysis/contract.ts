// Reads the `errors` of a defined command: what they allow, and where they are written.

import ts from 'typescript';
import { methodOf, typeOfThis } from './commands.js';
import { parentOf } from './error-list.js';
import { ownName } from './origin.js';
import { markedType, membersOf, typeOfMember } from './results.js';
import { inner, nameOfMember } from './syntax.js';

export interface Contract {
  readonly owner: ts.ClassLikeDeclaration;
  readonly command: ts.Type;
  readonly declared: ts.Type;
  /** The `Command.define(…)` that the class extends. A class that inherits its contract has none. */
  readonly call: ts.CallExpression | undefined;
  /** Where a class can be added: the array, or the options or the call that lack one. */
  readonly place: Place | undefined;
}

export type Place = ts.ArrayLiteralExpression | ts.ObjectLiteralExpression | ts.CallExpression;

export function contractOf(checker: ts.TypeChecker, owner: ts.Node): Contract | undefined {
  if (!ts.isClassLike(owner)) return undefined;
  const parent = parentOf(owner);
  const command = parent && typeOfThis(checker, owner);
  const declared = command && errorsOfContract(checker, command);
  if (!parent || !command || !declared) return undefined;
  const base = inner(parent.expression);
  const isDefine = ts.isCallExpression(base) && ownName(methodOf(checker, base)) === 'define';
  const call = isDefine ? base : undefined;
  return { owner, command, declared, call, place: call && placeIn(call) };
}

/** The errors that a defined command lists. Any other type has none. */
export function errorsOfContract(checker: ts.TypeChecker, type: ts.Type): ts.Type | undefined {
  const contract = markedType(checker, type, 'contract');
  return contract && typeOfMember(checker, contract, 'errors');
}

function placeIn(call: ts.CallExpression): Place | undefined {
  const [options] = call.arguments;
  if (call.typeArguments) return undefined;
  if (!options) return call;
  if (!ts.isObjectLiteralExpression(options)) return undefined;
  // A spread or a computed key may hold the option too, and the last one wins.
  const option = options.properties.findLast((one) => (nameOfMember(one) ?? 'errors') === 'errors');
  if (!option) return options;
  if (!ts.isPropertyAssignment(option) || !nameOfMember(option)) return undefined;
  const { initializer } = option;
  const isConst = ts.isAsExpression(initializer) && ts.isConstTypeReference(initializer.type);
  const list = isConst ? initializer.expression : initializer;
  return ts.isArrayLiteralExpression(list) ? list : undefined;
}

/** The classes, families and spreads of `errors`, as they are written. */
export function listedIn({ place }: Contract): readonly ts.Expression[] {
  return place && ts.isArrayLiteralExpression(place) ? place.elements : [];
}

/** The errors that one such entry stands for. */
export function errorsOfEntry(checker: ts.TypeChecker, entry: ts.Expression): ts.Type[] {
  // The type of a spread is that of its items.
  return membersOf(checker.getTypeAtLocation(entry)).flatMap(instancesOf);
}

export function instancesOf(errorClass: ts.Type): ts.Type[] {
  return errorClass.getConstructSignatures().map((signature) => signature.getReturnType());
}
