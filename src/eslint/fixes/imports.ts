// Gives a fix the names that it needs, and keeps the file's imports in line with it.

import type { Rule } from 'eslint';
import ts from 'typescript';
import { exportsValue } from '../analysis/modules.js';
import { isOwn } from '../analysis/origin.js';
import { insert, replace, type Source } from '../rule.js';
import { contains, hasComment, indexOf, referencesTo } from '../analysis/syntax.js';
import { modulesFor } from './import-paths.js';

type Binding = ts.ImportSpecifier | ts.ImportClause | ts.NamespaceImport;

interface Addition {
  readonly symbol: ts.Symbol;
  readonly from: string;
  readonly isType: boolean;
}

export class Imports {
  private readonly declarations: ts.ImportDeclaration[];
  private readonly added = new Map<string, Addition>();
  private readonly released = new Set<Binding>();
  /** The type-only imports that become imports of values. */
  private readonly promoted = new Set<Binding>();
  private readonly needed = new Set<ts.Declaration>();

  /** `at` is where the names will be written. `isReady` says if a module or a declaration can be used there. */
  constructor(
    private readonly source: Source,
    private readonly at: ts.Node,
    private readonly isReady: (declaration: ts.Declaration) => boolean = () => true,
  ) {
    this.declarations = source.file.statements.filter(ts.isImportDeclaration);
  }

  /** A name for a type or a value, imported if need be, or `undefined` if there can be none. */
  nameOf(symbol: ts.Symbol, isType = true): string | undefined {
    return this.nameInScope(symbol, isType) ?? this.add(symbol, isType);
  }

  /** A name for one of Cupric's own exports. */
  nameOfOwn(name: string, isType: boolean): string | undefined {
    const { checker, program } = this.source;
    const modules = [
      ...this.declarations.map((node) => checker.getSymbolAtLocation(node.moduleSpecifier)),
      ...program.getSourceFiles().map((file) => checker.getSymbolAtLocation(file)),
    ];
    for (const module of modules) {
      const symbol = module && checker.tryGetMemberInModuleExports(name, module);
      const target = symbol && this.targetOf(symbol);
      if (target && isOwn(target)) return this.nameOf(target, isType);
    }
    return undefined;
  }

  /** Drops the imports that only these nodes use. False if something unused has to stay. */
  release(nodes: readonly ts.Node[]): boolean {
    const { checker, file, program } = this.source;
    const isGoing = (node: ts.Node) => nodes.some((gone) => contains(gone, node));
    const names = [...indexOf(file).names.values()].flat().filter(ts.isIdentifier).filter(isGoing);
    return names.every((name) => {
      const declaration = checker.getSymbolAtLocation(name)?.declarations?.[0];
      if (declaration?.getSourceFile() !== file || this.needed.has(declaration)) return true;
      const isLast = referencesTo(checker, name).every(isGoing);
      if (isBinding(declaration)) {
        (isLast ? this.released : this.needed).add(declaration);
        return (
          !isLast || !hasComment(ts.findAncestor(declaration, ts.isImportClause) ?? declaration)
        );
      }
      const isExported = ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Export;
      return !isLast || isExported || !program.getCompilerOptions().noUnusedLocals;
    });
  }

  /** A string in the quotes that the file uses. */
  quote(text: string): string {
    const json = JSON.stringify(text);
    const usesDouble = this.declarations[0]?.moduleSpecifier.getText().startsWith('"');
    return usesDouble || /['"]/.test(text) ? json : `'${json.slice(1, -1)}'`;
  }

  edits(): Rule.Fix[] {
    const pending = new Map(this.added);
    const edits = this.declarations.flatMap((node) => this.revise(node, pending));
    const last = this.declarations.at(-1);
    const end = !last || last.getText().endsWith(';') ? ';' : '';
    const newline = this.source.file.text.includes('\r\n') ? '\r\n' : '\n';
    for (const from of new Set([...pending.values()].map((addition) => addition.from))) {
      const own = [...pending].filter(([, addition]) => addition.from === from);
      const allTypes = own.every(([, { isType }]) => isType);
      const names = own.map(([name, { isType }]) => (isType && !allTypes ? `type ${name}` : name));
      const line = `import ${allTypes ? 'type ' : ''}{ ${names.join(', ')} } from ${this.quote(from)}`;
      const at = last ? this.afterLine(last) : this.source.file.getStart();
      const isMidLine = last && this.source.file.text[at - 1] !== '\n';
      edits.push(insert(at, (isMidLine ? newline : '') + line + end + newline));
    }
    // ESLint applies fixes together unless they overlap. Two that rely on the imports must take turns.
    if ([...this.needed].some(isBinding) || edits.length > 0) edits.push(insert(0, ''));
    return edits;
  }

  private nameInScope(symbol: ts.Symbol, isType: boolean): string | undefined {
    const { checker } = this.source;
    const meaning = isType ? ts.SymbolFlags.Type : ts.SymbolFlags.Value;
    let qualified;
    for (const local of checker.getSymbolsInScope(this.at, meaning | ts.SymbolFlags.Alias)) {
      const declaration = local.declarations?.[0];
      if (!declaration) continue;
      const target = this.targetOf(local);
      const member = ts.isNamespaceImport(declaration)
        ? this.exportedAs(target, symbol)
        : undefined;
      if (target !== symbol && !member) continue;
      if (!isType && !this.givesValue(declaration, member)) continue;
      if (!member) return this.use(declaration, local.name, isType);
      qualified ??= { declaration, name: `${local.name}.${member}` };
    }
    return qualified && this.use(qualified.declaration, qualified.name, isType);
  }

  /** Whether a name in scope, or this member of it, is a value or can be made one. */
  private givesValue(declaration: ts.Declaration, member: string | undefined): boolean {
    if (!isBinding(declaration)) return this.isReady(declaration);
    const statement = ts.findAncestor(declaration, ts.isImportDeclaration);
    const module = statement && this.source.checker.getSymbolAtLocation(statement.moduleSpecifier);
    if (
      !module ||
      (ts.isTypeOnlyImportDeclaration(declaration) &&
        hasComment(statement.importClause ?? statement))
    )
      return false;
    const name = ts.isImportSpecifier(declaration)
      ? (declaration.propertyName ?? declaration.name).text
      : (member ?? 'default');
    return this.hasValue(module, name);
  }

  private hasValue(module: ts.Symbol, name: string): boolean {
    return (
      exportsValue(this.source.checker, module, name) &&
      (module.declarations ?? []).every(this.isReady)
    );
  }

  private use(declaration: ts.Declaration, name: string, isType: boolean): string {
    this.needed.add(declaration);
    if (!isType && isBinding(declaration) && ts.isTypeOnlyImportDeclaration(declaration))
      this.promoted.add(declaration);
    return name;
  }

  private add(symbol: ts.Symbol, isType: boolean): string | undefined {
    const { file } = this.source;
    if (!ts.isExternalModule(file)) return undefined;
    for (const [from, module] of modulesFor(this.source, symbol, isType)) {
      const name = this.exportedAs(module, symbol);
      if (!name || name === 'default' || (!isType && !this.hasValue(module, name))) continue;
      const earlier = this.added.get(name);
      if (earlier ? earlier.symbol !== symbol : this.isTaken(name)) return undefined;
      this.added.set(name, { symbol, from, isType });
      return name;
    }
    return undefined;
  }

  private isTaken(name: string): boolean {
    const isMember = (node: ts.Node) =>
      ts.isPropertyAccessExpression(node.parent) && node.parent.name === node;
    return !(indexOf(this.source.file).names.get(name) ?? []).every(isMember);
  }

  /** Rewrites one import without what was released, and with the pending names of its module. */
  private revise(node: ts.ImportDeclaration, pending: Map<string, Addition>): Rule.Fix[] {
    const clause = node.importClause;
    if (!clause || hasComment(clause)) return [];
    const { name, namedBindings } = clause;
    const isPromoted = [...this.promoted].some((one) => contains(node, one));
    const isTypeOnly = clause.isTypeOnly && !isPromoted;
    const named = namedBindings && ts.isNamedImports(namedBindings) ? namedBindings : undefined;
    const joining = [...pending].filter(
      ([, { from, isType }]) =>
        named && from === node.moduleSpecifier.getText().slice(1, -1) && (isType || !isTypeOnly),
    );
    const isReleased = [...this.released].some((one) => contains(node, one));
    if (joining.length === 0 && !isReleased && !isPromoted) return [];
    for (const [text] of joining) pending.delete(text);

    const specifiers = [
      ...(named?.elements ?? [])
        .filter((one) => !this.released.has(one))
        .map((one) => {
          if (this.promoted.has(one)) return one.getText().replace(/^type\s+/, '');
          return clause.isTypeOnly && isPromoted ? `type ${one.getText()}` : one.getText();
        }),
      ...joining.map(([text, { isType }]) => (isType && !isTypeOnly ? `type ${text}` : text)),
    ];
    const parts = [
      name && !this.released.has(clause) && name.text,
      namedBindings &&
        ts.isNamespaceImport(namedBindings) &&
        !this.released.has(namedBindings) &&
        namedBindings.getText(),
      specifiers.length > 0 && braces(specifiers, named?.getText() ?? ''),
    ].filter((part) => !!part);
    if (parts.length === 0) return [{ range: [node.getStart(), this.afterLine(node)], text: '' }];
    return [replace(clause, (isTypeOnly ? 'type ' : '') + parts.join(', '))];
  }

  /** The start of the next line, unless more code follows on this one. */
  private afterLine({ end }: ts.Node): number {
    return end + (/^[ \t]*(\/\/.*)?\r?\n/.exec(this.source.file.text.slice(end))?.[0].length ?? 0);
  }

  private exportedAs(module: ts.Symbol, symbol: ts.Symbol): string | undefined {
    if (!(module.flags & ts.SymbolFlags.Module)) return undefined;
    const all = this.source.checker.getExportsOfModule(module);
    return all.find((one) => this.targetOf(one) === symbol)?.name;
  }

  private targetOf(symbol: ts.Symbol): ts.Symbol {
    const { checker } = this.source;
    const isAlias = symbol.flags & ts.SymbolFlags.Alias;
    return isAlias ? checker.getAliasedSymbol(symbol) : checker.getExportSymbolOfSymbol(symbol);
  }
}

function isBinding(node: ts.Node): node is Binding {
  return ts.isImportSpecifier(node) || ts.isImportClause(node) || ts.isNamespaceImport(node);
}

/** A list of names, on one line or on many as the list before it was. */
function braces(names: string[], before: string): string {
  const [, newline, indent] = /(\r?\n)([ \t]*)/.exec(before) ?? [];
  if (!newline) return `{ ${names.join(', ')} }`;
  return `{${names.map((name) => `${newline}${indent}${name},`).join('')}${newline}}`;
}
