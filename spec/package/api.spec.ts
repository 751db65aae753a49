import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import manifest from '../../package.json';
import { root } from '../support/shell.js';

const entries = Object.entries(manifest.exports)
  .filter(([, target]) => typeof target !== 'string')
  .map(([path, target]) => [join('cupric', path), join(root, target.import.types)]);
const program = ts.createProgram(
  entries.map(([, file]) => file),
  { module: ts.ModuleKind.NodeNext, types: [] },
);
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true });

const exportsOf = (file) =>
  checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))
    .sort((a, b) => (a.name < b.name ? -1 : 1));

const declarationOf = (symbol) =>
  (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol).declarations
    .map((node) => printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()))
    .join('\n');

// A line that goes or changes here may break a program. Read the diff before you update it with -u.
describe.each(entries)('%s', (_, file) => {
  it('keeps its public API', () => {
    expect(
      exportsOf(file)
        .map((symbol) => `// ${symbol.name}\n${declarationOf(symbol)}`)
        .join('\n'),
    ).toMatchSnapshot();
  });

  it('has every export in the API reference', () => {
    const reference = readFileSync(join(root, 'docs/api.md'), 'utf8');
    const missing = exportsOf(file).filter(
      ({ name }) => !new RegExp(`\`${name}\\b`).test(reference),
    );
    expect(missing.map(({ name }) => name)).toEqual([]);
  });
});
