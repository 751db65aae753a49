// Follows imports: which files use a file, and which values exist by the time that it loads.

import ts from 'typescript';
import type { Source } from '../rule.js';
import { indexOf } from './syntax.js';

export function isLocal(program: ts.Program, file: ts.SourceFile): boolean {
  return !file.isDeclarationFile && !program.isSourceFileFromExternalLibrary(file);
}

/** The file itself, and every file of the project that imports it, nearest first. */
export function usersOf({ checker, file, program }: Source): ts.SourceFile[] {
  const importers = new Map<ts.SourceFile, ts.SourceFile[]>();
  for (const one of program.getSourceFiles().filter((each) => isLocal(program, each))) {
    const lazy = indexOf(one)
      .calls.filter(({ expression }) => expression.kind === ts.SyntaxKind.ImportKeyword)
      .map((call) => call.arguments[0]);
    const specifiers = [...linksOf(one).map((link) => link.moduleSpecifier), ...lazy];
    for (const imported of filesNamed(checker, specifiers)) {
      importers.set(imported, [...(importers.get(imported) ?? []), one]);
    }
  }
  return [...reachable(file, (one) => importers.get(one) ?? [])];
}

/** Whether a declaration or a module is sure to have run before this node of the linted file does. */
export function runsBefore(source: Source, declaration: ts.Declaration, node: ts.Node): boolean {
  const { checker, file, program } = source;
  const home = declaration.getSourceFile();
  if (home === file) return declaration.end <= node.pos;
  const loadedBy = (one: ts.SourceFile) => {
    const links = isLocal(program, one) ? linksOf(one).filter((link) => !isTypeOnly(link)) : [];
    return filesNamed(
      checker,
      links.map((link) => link.moduleSpecifier),
    );
  };
  // In a cycle of imports, the entry point decides which file runs first.
  return !reachable(home, loadedBy).has(file);
}

/** Whether a module exports this name as a value, and not with `export type`. */
export function exportsValue(checker: ts.TypeChecker, module: ts.Symbol, name: string): boolean {
  return checker.getPropertyOfType(checker.getTypeOfSymbol(module), name) !== undefined;
}

type Link = ts.ImportDeclaration | ts.ExportDeclaration;

function linksOf({ statements }: ts.SourceFile): Link[] {
  return statements.filter((node) => ts.isImportDeclaration(node) || ts.isExportDeclaration(node));
}

function isTypeOnly(link: Link): boolean {
  if (ts.isExportDeclaration(link)) return link.isTypeOnly;
  return link.importClause?.isTypeOnly ?? false;
}

function filesNamed(checker: ts.TypeChecker, specifiers: (ts.Node | undefined)[]): ts.SourceFile[] {
  return specifiers
    .flatMap((node) => (node && checker.getSymbolAtLocation(node)?.declarations) ?? [])
    .filter(ts.isSourceFile);
}

function reachable<T>(start: T, next: (from: T) => readonly T[]): Set<T> {
  const found = new Set([start]);
  for (const one of found) for (const other of next(one)) found.add(other);
  return found;
}
