// Reads results and promises out of the compiler's types, as ValueIn and ErrorIn do.

import ts from 'typescript';
import { isOwn } from './origin.js';

export function membersOf(type: ts.Type): readonly ts.Type[] {
  if (type.flags & ts.TypeFlags.Never) return [];
  return type.isUnion() ? type.types : [type];
}

/** Whether the type is a type parameter, or is computed from one. */
export function isGeneric(type: ts.Type): boolean {
  return (type.flags & ts.TypeFlags.InstantiableNonPrimitive) !== 0;
}

export function isUntyped(type: ts.Type): boolean {
  return (type.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown)) !== 0;
}

export function typeOfMember(
  checker: ts.TypeChecker,
  type: ts.Type,
  name: string,
): ts.Type | undefined {
  const member = type.getProperty(name);
  return member && checker.getTypeOfSymbol(member);
}

/** The type of a member whose key is one of Cupric's own symbols. */
export function markedType(
  checker: ts.TypeChecker,
  type: ts.Type,
  symbol: string,
): ts.Type | undefined {
  const member = type
    .getProperties()
    .find((one) => one.name.startsWith(`__@${symbol}`) && isOwn(one));
  return member && checker.getTypeOfSymbol(member);
}

export function typeArgumentsOf(checker: ts.TypeChecker, type: ts.Type): readonly ts.Type[] {
  // The compiler has no guards for these kinds of type, only flags.
  const isReference =
    type.flags & ts.TypeFlags.Object &&
    (type as ts.ObjectType).objectFlags & ts.ObjectFlags.Reference;
  if (!isReference) return [];
  const { target } = type as ts.TypeReference;
  // The last argument may be the type of `this`.
  return checker
    .getTypeArguments(type as ts.TypeReference)
    .slice(0, target.typeParameters?.length ?? 0);
}

/** What a function type may return. Any other type gives nothing. */
export function returnTypesOf(type: ts.Type | undefined): ts.Type[] {
  return (type ? membersOf(type) : [])
    .flatMap((member) => member.getCallSignatures())
    .map((signature) => signature.getReturnType());
}

/** The members of a union, with each generic one replaced by what is known of it. */
export function casesOf(checker: ts.TypeChecker, type: ts.Type): ts.Type[] {
  return membersOf(type).flatMap((member) => {
    const known = isGeneric(member) ? checker.getBaseConstraintOfType(member) : undefined;
    return known && !isUntyped(known) ? membersOf(known) : member;
  });
}

export function mayBePromise(checker: ts.TypeChecker, type: ts.Type): boolean {
  return casesOf(checker, type).some((one) => isPromise(checker, one));
}

function isPromise(checker: ts.TypeChecker, type: ts.Type): boolean {
  return returnTypesOf(typeOfMember(checker, type, 'then')).length > 0;
}

/** The members of a type, once it is awaited. */
export function awaitedMembers(checker: ts.TypeChecker, type: ts.Type): ts.Type[] {
  // A type parameter comes back as Awaited<T>, of which less is known than of T.
  const bare = (one: ts.Type) =>
    one.aliasSymbol?.name === 'Awaited' ? (one.aliasTypeArguments?.[0] ?? one) : one;
  return membersOf(type).flatMap((one) => {
    const awaited = isPromise(checker, one) ? checker.getAwaitedType(one) : undefined;
    return (awaited ? membersOf(awaited) : [one]).map(bare);
  });
}

export function settledCases(checker: ts.TypeChecker, type: ts.Type): ts.Type[] {
  return casesOf(checker, type)
    .flatMap((one) => awaitedMembers(checker, one))
    .flatMap((one) => casesOf(checker, one));
}

/** Whether this case is a `Success` or a `Failure`. */
export function isResult(type: ts.Type): boolean {
  return isOwn(type.getProperty('unwrap'));
}

/** The `[toResult]` method of an operation, a result list or a user's own stand-in. */
export function standInMethod(checker: ts.TypeChecker, type: ts.Type): ts.Symbol | undefined {
  if (!(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))) return undefined;
  return type.getProperties().find(({ name, declarations }) => {
    const key = name.startsWith('__@toResult') && ts.getNameOfDeclaration(declarations?.[0]);
    return (
      key &&
      ts.isComputedPropertyName(key) &&
      isOwn(checker.getTypeAtLocation(key.expression).getSymbol())
    );
  });
}

/** The errors that a step on this type can give. It sees other libraries' results, as steps do. */
export function errorsIn(checker: ts.TypeChecker, type: ts.Type): ts.Type[] {
  return settledCases(checker, type).flatMap((one) => {
    const method = standInMethod(checker, one);
    if (method) {
      return returnTypesOf(checker.getTypeOfSymbol(method)).flatMap((result) =>
        casesOf(checker, result).flatMap((each) => errorsOfResult(checker, each)),
      );
    }
    return errorsOfResult(checker, one);
  });
}

function errorsOfResult(checker: ts.TypeChecker, type: ts.Type): ts.Type[] {
  const status = typeOfMember(checker, type, 'status');
  const fails = isResult(type)
    ? status?.isStringLiteral() && status.value === 'failure'
    : ['isOk', 'isErr'].every(
        (name) => returnTypesOf(typeOfMember(checker, type, name)).length > 0,
      );
  if (!fails) return [];
  const error = typeOfMember(checker, type, 'error');
  const errors = error ? [error] : returnTypesOf(typeOfMember(checker, type, 'unwrapErr'));
  return errors.flatMap((one) => possibleErrors(checker, one));
}

/** The members of an error type, less the `ErrorIn<T>` that a generic value leaves behind. */
export function possibleErrors(checker: ts.TypeChecker, type: ts.Type): ts.Type[] {
  return membersOf(type).filter(
    (member) => !isGeneric(member) || !checker.isTypeAssignableTo(member, checker.getNeverType()),
  );
}

/** Types as a message lists them. */
export function describe(checker: ts.TypeChecker, types: readonly ts.Type[]): string {
  return [...new Set(types.map((type) => checker.typeToString(type)))].join(' | ');
}
