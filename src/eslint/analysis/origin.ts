// Tells Cupric's declarations from all others, by the package that holds their file.

import ts from 'typescript';

const ownFiles = new WeakMap<ts.SourceFile, boolean>();

/** Whether Cupric declares this symbol: in its source or in either build, of any installed copy. */
export function isOwn(symbol: ts.Symbol | undefined): boolean {
  return symbol?.declarations?.some((node) => isOwnFile(node.getSourceFile())) ?? false;
}

/** The name that Cupric gave this symbol, or `undefined` if it is someone else's. */
export function ownName(symbol: ts.Symbol | undefined): string | undefined {
  // The bundler of declarations numbers the names that clash.
  return isOwn(symbol) ? symbol?.name.replace(/\$\d+$/, '') : undefined;
}

/** Whether the language itself declares this symbol, as it does `Promise.all`. */
export function isStandard(program: ts.Program, symbol: ts.Symbol | undefined): boolean {
  const file = symbol?.declarations?.[0]?.getSourceFile();
  return file !== undefined && program.isSourceFileDefaultLibrary(file);
}

function isOwnFile(file: ts.SourceFile): boolean {
  let own = ownFiles.get(file);
  if (own === undefined) {
    const root = /^(.*)\/(?:src|dist)\//.exec(file.fileName)?.[1];
    own = root !== undefined && packageNameIn(root) === 'cupric';
    ownFiles.set(file, own);
  }
  return own;
}

function packageNameIn(folder: string): unknown {
  // This reader gives an empty object for a file that is missing or malformed.
  const read = ts.readConfigFile(`${folder}/package.json`, (path) => ts.sys.readFile(path));
  return (read.config as { name?: unknown } | undefined)?.name;
}
