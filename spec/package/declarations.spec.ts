// With `declaration`, the compiler has to name the type of whatever a user's module exports. This
// exports all that the entry points lead to: values, fields, what calls give, and subclasses.

import { readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { scratchProject } from '../support/scratch.js';
import { root } from '../support/shell.js';

jest.setTimeout(600_000);

const ENTRIES = Object.keys(JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')).exports)
  .filter((path) => path !== './package.json')
  .map((path) => path.replace('.', 'cupric'));
const PEERS = ['bullmq', '@opentelemetry/api', 'eslint'];
const HEAD = [
  ...ENTRIES.map((name, index) => `import * as entry${index} from '${name}';`),
  ...PEERS.map((name) => `import '${name}';`),
  'declare const anything: any;',
].join(' ');

/** These only bound what a subclass writes. A user's class has its own, or names `MiddlewareOf`. */
const BOUNDS = /^\(new DefinedCommand\)\.(process|middleware)\b/;

const OPTIONS = { strict: true, declaration: true, module: ts.ModuleKind.NodeNext, types: [] };

/** An expression to export, and how a reader would come to it. */
interface Probe {
  code: string;
  path: string;
  isBase?: boolean;
}

let project;
beforeAll(async () => (project = await scratchProject({ link: [...PEERS, '@types/node'] })));
afterAll(() => project.remove());

const parsed = new Map();

/** Compiles a module that exports each probe on a line of its own. */
function compile(name: string, probes: Probe[]) {
  const path = join(realpathSync(project.dir), name);
  const lines = probes.map(({ code, isBase }, index) =>
    isBase
      ? `export abstract class value${index} extends (${code}) {}`
      : `export const value${index} = ${code};`,
  );
  const host = ts.createCompilerHost(OPTIONS);
  const { getSourceFile } = host;
  host.getSourceFile = (file, version) => {
    if (file === path) return ts.createSourceFile(file, [HEAD, ...lines].join('\n'), version, true);
    if (!parsed.has(file)) parsed.set(file, getSourceFile(file, version));
    return parsed.get(file);
  };
  const program = ts.createProgram([path], OPTIONS, host);
  const file = program.getSourceFile(path)!;
  const checker = program.getTypeChecker();
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(file)!);
  return {
    checker,
    file,
    types: exported.map((symbol) => checker.getTypeOfSymbol(symbol)),
    faults: () =>
      program.getDeclarationDiagnostics(file).map(({ start, messageText }) => {
        const { path } = probes[file.getLineAndCharacterOfPosition(start!).line - 1]!;
        return `${path}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`;
      }),
  };
}

const isOurs = ({ declarations = [] }: ts.Symbol) =>
  declarations.some((node) => node.getSourceFile().fileName.includes('/node_modules/cupric/'));

const isPublic = ({ name, valueDeclaration }: ts.Symbol) =>
  /^(?!__@)\w+$/.test(name) &&
  !(
    ts.getCombinedModifierFlags(valueDeclaration!) & ts.ModifierFlags.NonPublicAccessibilityModifier
  );

/** Each exported value, and a value of each exported interface. */
function exportedProbes(name: string): Probe[] {
  const { checker, file } = compile(name, [{ code: '0', path: '' }]);
  return ENTRIES.flatMap((_, index) => {
    const { moduleSpecifier } = file.statements[index] as ts.ImportDeclaration;
    return checker
      .getExportsOfModule(checker.getSymbolAtLocation(moduleSpecifier)!)
      .flatMap((alias) => {
        const { flags, declarations } = checker.getAliasedSymbol(alias);
        const code = `entry${index}.${alias.name}`;
        const isType = alias.declarations!.some(ts.isTypeOnlyImportOrExportDeclaration);
        if (flags & ts.SymbolFlags.Value && !isType) return { code, path: alias.name };
        // A user writes options, and is given none.
        if (alias.name.endsWith('Options')) return [];
        if (!(flags & (ts.SymbolFlags.Interface | ts.SymbolFlags.Class))) return [];
        const { typeParameters = [] } = declarations![0] as ts.InterfaceDeclaration;
        const given = typeParameters.filter((one) => !one.default).map(() => 'any');
        return {
          code: `anything as ${code}${given.length ? `<${given}>` : ''}`,
          path: alias.name,
        };
      });
  });
}

/** What a value leads to. `seen` has the members that have been followed, so that the search ends. */
function follow(checker: ts.TypeChecker, type: ts.Type, from: Probe, seen: Set<unknown>): Probe[] {
  const isNew = (key: unknown) => !seen.has(key) && Boolean(seen.add(key));
  const argumentsOf = ({ parameters }: ts.Signature) => parameters.map(() => 'anything');
  const calls = (callee: ts.Type, { code, path }: Probe): Probe[] =>
    callee
      .getCallSignatures()
      .filter(({ declaration }) => isNew(declaration))
      .map((signature) => ({ code: `${code}(${argumentsOf(signature)})`, path: `${path}()` }));

  const { code, path } = from;
  const present = type.getNonNullableType();
  if (checker.getAwaitedType(present) !== present) {
    return [{ code: `anything as Awaited<typeof ${code}>`, path: `(await ${path})` }];
  }
  if (checker.isArrayType(present)) return [{ code: `${code}![0]`, path: `${path}[0]` }];

  const constructed = present
    .getConstructSignatures()
    .filter(({ declaration }) => isNew(declaration ?? present.symbol?.valueDeclaration))
    .flatMap(() => [
      { code: `anything as InstanceType<typeof ${code}>`, path: `(new ${path})` },
      { code, path: `extends ${path}`, isBase: true },
    ]);
  const members = present
    .getProperties()
    .filter((member) => member.valueDeclaration && isOurs(member) && isPublic(member))
    .flatMap((member) => {
      const probe = { code: `${code}!.${member.name}!`, path: `${path}.${member.name}` };
      const memberType = checker.getTypeOfSymbol(member).getNonNullableType();
      // A method is called, and not passed around.
      if (memberType.getCallSignatures().length > 0) return calls(memberType, probe);
      return isNew(member.valueDeclaration) ? [probe] : [];
    });
  return [...calls(present, from), ...constructed, ...members];
}

it.each(['library.mts', 'library.cts'])('lets %s name every type that it can infer', (name) => {
  const probes = exportedProbes(name);
  const seen = new Set();
  for (let done = 0; ;) {
    const { checker, types, faults } = compile(name, probes);
    const found = probes.flatMap((probe, index) =>
      index < done || probe.isBase
        ? []
        : follow(checker, types[index]!, { ...probe, code: `value${index}` }, seen),
    );
    done = probes.length;
    probes.push(...found);
    if (found.length > 0) continue;

    expect(probes.map(({ path }) => path)).toEqual(
      expect.arrayContaining(['checkpoint', '(await durableCommands())', 'extends Command']),
    );
    expect(faults().filter((fault) => !BOUNDS.test(fault))).toEqual([]);
    return;
  }
});
