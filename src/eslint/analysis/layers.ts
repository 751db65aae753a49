// Reads the `middleware` of a command: its layers, and what each may fail with.

import ts from 'typescript';
import { errorsOfCommand } from './commands.js';
import { ownName } from './origin.js';
import {
  casesOf,
  errorsIn,
  isUntyped,
  markedType,
  possibleErrors,
  returnTypesOf,
  settledCases,
  typeArgumentsOf,
  typeOfMember,
} from './results.js';
import { branchesOf, inner, isFunction, returnsOf } from './syntax.js';

/** The type of each layer of a field or a getter. */
export function layersOf(checker: ts.TypeChecker, member: ts.Declaration): ts.Type[] {
  const itemsOf = (list: ts.Type) =>
    casesOf(checker, list).flatMap((one) => casesOf(checker, one.getNumberIndexType() ?? one));
  const written = valuesOf(member).flatMap((value) => {
    const list = inner(value);
    return ts.isArrayLiteralExpression(list)
      ? list.elements.flatMap((layer) => casesOf(checker, checker.getTypeAtLocation(layer)))
      : itemsOf(checker.getTypeAtLocation(value));
  });
  const typed = itemsOf(checker.getTypeAtLocation(member));
  // `MiddlewareOf` repeats what `errors` lists, so only the layers themselves say what they give.
  const isBound = typed.some((one) => ownName(one.getSymbol()) === 'ObjectLayer');
  return isBound && valuesOf(member).length > 0 ? written : [...written, ...typed];
}

function valuesOf(member: ts.Declaration): ts.Expression[] {
  if (isFunction(member)) return returnsOf(member).flatMap(branchesOf);
  const value = ts.isPropertyDeclaration(member) ? member.initializer : undefined;
  return value ? branchesOf(value) : [];
}

/** Whether this is a `Middleware`, or a function that takes Cupric's `next`. */
export function isLayer(checker: ts.TypeChecker, type: ts.Type): boolean {
  const takesNext = ({ parameters: [next] }: ts.Signature) =>
    next !== undefined && ownName(checker.getTypeOfSymbol(next).getSymbol()) === 'Next';
  return ownErrorsOf(checker, type) !== undefined || type.getCallSignatures().some(takesNext);
}

/** What a layer adds to the errors of `next`. An untyped outcome stands for itself. */
export function errorsOfLayer(checker: ts.TypeChecker, layer: ts.Type): ts.Type[] {
  if (isUntyped(layer)) return [layer];
  const own = ownErrorsOf(checker, layer);
  const declared = own ?? errorsOfCommand(checker, layer);
  const outcomes = own ? [] : returnTypesOf(typeOfMember(checker, layer, 'process') ?? layer);
  return [
    ...(declared ? possibleErrors(checker, declared) : []),
    ...outcomes.flatMap((outcome) => settledCases(checker, outcome).filter(isUntyped)),
    ...outcomes.flatMap((outcome) => errorsIn(checker, outcome)),
  ].filter((error) => ownName(error.getSymbol()) !== 'NextError');
}

function ownErrorsOf(checker: ts.TypeChecker, layer: ts.Type): ts.Type | undefined {
  const mark = markedType(checker, layer, 'addThisErrorOfTheMiddlewareToErrors');
  const held = mark && checker.getNonNullableType(mark);
  return held && typeArgumentsOf(checker, held)[0];
}
