// Finds the values that stand for errors in a list: their classes, and the commands that list them.

import ts from 'typescript';
import type { Source } from '../rule.js';
import { isRefusedInput } from './contract-errors.js';
import { errorsOfContract, instancesOf } from './contract.js';
import { isOwn } from './origin.js';
import { casesOf, membersOf, typeOfMember } from './results.js';
import type { Outcome } from './step-errors.js';
import { contains, indexOf, inner } from './syntax.js';

/** A defined command, whose `errors` can be spread. */
export interface InnerCommand {
  readonly symbol: ts.Symbol;
  readonly errors: readonly ts.Type[];
}

/** The defined commands of which an outcome passes on every error. */
export function commandsBehind(checker: ts.TypeChecker, { node, errors }: Outcome): InnerCommand[] {
  return (node ? receiversIn(checker, node, new Set()) : [])
    .flatMap((receiver) => casesOf(checker, checker.getTypeAtLocation(receiver)))
    .flatMap((type) => {
      const symbol = type.getSymbol();
      const declared = errorsOfContract(checker, type);
      if (!symbol || !(symbol.flags & ts.SymbolFlags.Class) || !declared) return [];
      const listed = membersOf(declared);
      // Its caller may be to blame for its InvalidParameters, but that caller's caller is not.
      const isPassedOn = listed.every((error) => errors.includes(error) && !isRefusedInput(error));
      return isPassedOn ? [{ symbol, errors: listed }] : [];
    });
}

/** The objects whose methods an expression calls, also on the way to a constant that it names. */
function receiversIn(checker: ts.TypeChecker, node: ts.Node, seen: Set<ts.Node>): ts.Expression[] {
  if (seen.has(node)) return [];
  seen.add(node);
  const { calls, names } = indexOf(node.getSourceFile());
  const receivers = calls
    .filter((call) => contains(node, call))
    .map((call) => inner(call.expression))
    .filter(ts.isPropertyAccessExpression)
    .map((callee) => callee.expression);
  const values = [...names.values()]
    .flat()
    .filter((name) => contains(node, name))
    .flatMap((name) => checker.getSymbolAtLocation(name)?.valueDeclaration ?? [])
    .filter(ts.isVariableDeclaration)
    .flatMap(({ initializer }) => initializer ?? []);
  return [...receivers, ...values.flatMap((value) => receiversIn(checker, value, seen))];
}

/** Whether `errors` can list an error of this type. */
export function isCommandError(error: ts.Type): boolean {
  // Of Cupric's types, only CommandError declares a cause.
  return isOwn(error.getProperty('cause'));
}

/** The class of an error, or the constant that holds what `define` gave. */
export function classOf({ checker, program }: Source, error: ts.Type): ts.Symbol | undefined {
  if (!isCommandError(error)) return undefined;
  const symbol = error.getSymbol();
  if (symbol) return isPublicClass(checker, symbol) ? symbol : undefined;
  return program
    .getSourceFiles()
    .filter((file) => !file.isDeclarationFile)
    .flatMap((file) => file.statements.filter(ts.isVariableStatement))
    .flatMap(({ declarationList }) => [...declarationList.declarations])
    .filter(({ initializer }) => initializer && ts.isCallExpression(initializer))
    .flatMap(({ name }) => checker.getSymbolAtLocation(name) ?? [])
    .find((constant) => instancesOf(checker.getTypeOfSymbol(constant)).includes(error));
}

function isPublicClass(checker: ts.TypeChecker, symbol: ts.Symbol): boolean {
  const isHidden = ({ declaration }: ts.Signature) =>
    declaration &&
    ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier;
  return (
    (symbol.flags & ts.SymbolFlags.Class) !== 0 &&
    !checker.getTypeOfSymbol(symbol).getConstructSignatures().some(isHidden)
  );
}

/** Whether the class of one error extends that of another, which then stands for both. */
export function descendsFrom(error: ts.Type, ancestor: ts.Type): boolean {
  const parents = error.isIntersection() ? error.types : (error.getBaseTypes() ?? []);
  return parents.some((parent) => parent === ancestor || descendsFrom(parent, ancestor));
}

/** Whether two classes have one `type`, which `Command.define` refuses as the file loads. */
export function haveClash(checker: ts.TypeChecker, errors: readonly ts.Type[]): boolean {
  const classes = new Map<string, ts.Symbol | ts.Type>();
  return errors.some((error) => {
    const type = typeOfMember(checker, error, 'type');
    if (!type?.isStringLiteral()) return false;
    const errorClass = error.getSymbol() ?? error;
    const earlier = classes.get(type.value) ?? errorClass;
    classes.set(type.value, errorClass);
    return earlier !== errorClass;
  });
}
