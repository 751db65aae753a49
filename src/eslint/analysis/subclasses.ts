// Tells whether a class may have subclasses, whose steps are out of sight.

import ts from 'typescript';
import { parentOf } from './error-list.js';
import { indexOf } from './syntax.js';

export function mayBeExtended(program: ts.Program, node: ts.ClassLikeDeclaration): boolean {
  const isAbstract = (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Abstract) !== 0;
  return isAbstract || extendedClasses(program).has(node);
}

const extended = new WeakMap<ts.Program, Set<ts.Node>>();

/** The classes that have a subclass. It reads the whole program, so it is asked last. */
function extendedClasses(program: ts.Program): Set<ts.Node> {
  const declarationsOf = (type: ts.Type): ts.Node[] =>
    type.isIntersection()
      ? type.types.flatMap(declarationsOf)
      : (type.getSymbol()?.declarations ?? []);
  const find = () =>
    program
      .getSourceFiles()
      .filter((file) => !file.isDeclarationFile)
      .flatMap((file) => indexOf(file).classes)
      .flatMap((node) => parentOf(node) ?? [])
      .flatMap((parent) => declarationsOf(program.getTypeChecker().getTypeAtLocation(parent)));
  const classes = extended.get(program) ?? new Set(find());
  extended.set(program, classes);
  return classes;
}
