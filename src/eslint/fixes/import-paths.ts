// Finds the modules from which a fix could import a name, and how to write their paths.

import { posix } from 'node:path';
import ts from 'typescript';
import { isLocal } from '../analysis/modules.js';
import { isOwn } from '../analysis/origin.js';
import type { Source } from '../rule.js';

/** The modules to try: those that the file imports, the symbol's own file, and then packages. */
export function* modulesFor(
  source: Source,
  symbol: ts.Symbol,
  isType: boolean,
): Iterable<[string, ts.Symbol]> {
  const { checker, file, program } = source;
  const importedBy = (statements: readonly ts.Statement[]) =>
    statements.filter(ts.isImportDeclaration).flatMap(({ moduleSpecifier: node }) => {
      const module = checker.getSymbolAtLocation(node);
      return module && ts.isStringLiteral(node) ? [[node.text, module] as [string, ts.Symbol]] : [];
    });
  const isPackage = ([from]: [string, ts.Symbol]) => !from.startsWith('.');
  // A module of the project may pass a value on as a type alone.
  yield* importedBy(file.statements).filter((entry) => isType || isPackage(entry));
  const home = symbol.declarations?.[0]?.getSourceFile();
  const module =
    home && isLocal(program, home) && !isOwn(symbol) && checker.getSymbolAtLocation(home);
  if (module && home !== file) yield [pathTo(file, home), module];
  for (const other of program.getSourceFiles().filter((one) => isLocal(program, one))) {
    yield* importedBy(other.statements).filter(isPackage);
  }
}

/** A relative path, with the kind of extension that the file's other imports have. */
function pathTo(file: ts.SourceFile, { fileName }: ts.SourceFile): string {
  const relative = posix.relative(posix.dirname(file.fileName), fileName);
  const path = relative.startsWith('../') ? relative : `./${relative}`;
  const model = file.statements
    .filter(ts.isImportDeclaration)
    .map(({ moduleSpecifier }) => moduleSpecifier.getText().slice(1, -1))
    .find((from) => from.startsWith('.') && !from.endsWith('.json'));
  if (model && /\.[cm]?tsx?$/.test(model)) return path;
  if (model && !/\.[cm]?jsx?$/.test(model) && /\.tsx?$/.test(path)) {
    return path.replace(/\.tsx?$/, '');
  }
  return path.replace(/\.([cm]?)tsx?$/, '.$1js');
}
