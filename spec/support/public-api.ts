// Reads a package's public API from its bundled declaration files.

import ts from 'typescript';

/** The bundler tells two declarations of one name apart by a suffix such as `$1`. */
const withoutSuffix = (name: string) => name.replace(/\$\d+/, '');

const compare = (a: string, b: string) => Number(a > b) - Number(a < b);

/** `entries` are the declaration files of the entry points, and `dir` holds all of the package's. */
export function readApi(dir: string, entries: string[]) {
  const program = ts.createProgram(entries, { module: ts.ModuleKind.NodeNext, types: [] });
  const checker = program.getTypeChecker();
  const files = program.getSourceFiles().filter(({ fileName }) => fileName.startsWith(`${dir}/`));

  const resolve = (symbol: ts.Symbol) =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;

  const exportsOf = (entry: string) =>
    checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)!)!)
      .sort((a, b) => compare(a.name, b.name));

  const reached = new Set<ts.Node>();

  function reachSymbol(symbol: ts.Symbol) {
    for (const declaration of resolve(symbol).declarations ?? []) {
      const statement = ts.findAncestor(declaration, ({ parent }) =>
        files.includes(parent as ts.SourceFile),
      );
      if (statement) reachStatement(statement);
    }
  }

  function reachStatement(statement: ts.Node) {
    if (reached.has(statement)) return;
    reached.add(statement);
    statement.forEachChild(function visit(node) {
      const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
      if (symbol) reachSymbol(symbol);
      node.forEachChild(visit);
    });
  }

  entries.flatMap(exportsOf).forEach(reachSymbol);
  files
    .flatMap(({ statements }) => statements.filter(isAugmentation))
    .forEach((statement) => reachStatement(statement));

  return {
    /** The names that an entry point exports. */
    namesOf: (entry: string) => exportsOf(entry).map(({ name }) => name),

    /** One line for each export, which says if it is only a type, or is declared under another name. */
    printExports: (entry: string) =>
      exportsOf(entry)
        .map((symbol) => {
          const { name, flags } = resolve(symbol);
          const isValue =
            flags & ts.SymbolFlags.Value &&
            !symbol.declarations!.some(ts.isTypeOnlyImportOrExportDeclaration);
          const names = new Set([withoutSuffix(name), symbol.name]);
          return `${isValue ? '' : 'type '}${[...names].join(' as ')}`;
        })
        .join('\n'),

    /** Each declaration that an export or an augmentation reaches, once, in the order of the names. */
    printDeclarations: () => printStatements([...reached]),
  };
}

/** `declare global` and `declare module '…'` take effect without being exported. */
const isAugmentation = (node: ts.Node) =>
  ts.isModuleDeclaration(node) && !(node.flags & ts.NodeFlags.Namespace);

function printStatements(statements: ts.Node[]) {
  // A class and its interface belong together, as do a function's overloads.
  const groups = new Map<string, ts.Node[]>();
  for (const statement of statements.sort((a, b) => a.pos - b.pos)) {
    const key = `${statement.getSourceFile().fileName} ${nameOf(statement)}`;
    const own = isAugmentation(statement) ? `${key} ${statement.pos}` : key;
    groups.set(own, [...(groups.get(own) ?? []), statement]);
  }
  const blocks = [...groups.values()].map((group) => {
    const texts = group.map(print);
    // The order of overloads decides which one a call gets.
    if (!group.every(ts.isFunctionDeclaration)) texts.sort();
    return `// ${withoutSuffix(nameOf(group[0]))}\n${texts.join('\n')}`;
  });
  return [...new Set(blocks)].sort().join('\n');
}

function nameOf(node: ts.Node) {
  const named = ts.isVariableStatement(node) ? node.declarationList.declarations[0] : node;
  return ts.getNameOfDeclaration(named as ts.Declaration)?.getText() ?? '';
}

const printer = ts.createPrinter(
  { removeComments: true },
  {
    substituteNode(_, node) {
      if (ts.isIdentifier(node)) return ts.factory.createIdentifier(withoutSuffix(node.text));
      if (!ts.isClassDeclaration(node) && !ts.isInterfaceDeclaration(node)) return node;
      // The sort is stable, so overloads keep their order.
      const key = (member: ts.Node) => withoutSuffix(nameOf(member));
      const members = [...node.members].sort((a, b) => compare(key(a), key(b)));
      const { modifiers, name, typeParameters, heritageClauses } = node;
      const create = ts.isClassDeclaration(node)
        ? ts.factory.createClassDeclaration
        : ts.factory.createInterfaceDeclaration;
      return create(modifiers, name, typeParameters, heritageClauses, members);
    },
  },
);

const print = (node: ts.Node) =>
  printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile());
