// Finds the code that `eslint --fix` has broken by changing a list of errors.
//
// ESLint lints a file again after each fix, but never returns to an earlier file, and writes nothing
// until the run ends. So a text that differs from the disk's, where a fix was offered, has been fixed.

import ts from 'typescript';
import type { Source } from '../rule.js';
import { usersOf } from './modules.js';

interface Original {
  readonly text: string;
  readonly lists: readonly string[];
}

const originals = new Map<string, Original>();

/** Remembers how the lists of a saved file are written, before a fix changes one. */
export function noteFixable({ file }: Source, lists: readonly ts.Node[]): void {
  if (file.text !== ts.sys.readFile(file.fileName)) return;
  originals.set(file.fileName, { text: file.text, lists: lists.map((node) => node.getText()) });
}

/** A list that has changed since then, if the file or one that uses it does not compile now. */
export function findBrokenCaller(
  source: Source,
  lists: readonly ts.Node[],
): { list: ts.Node; caller: ts.SourceFile } | undefined {
  const { file, program } = source;
  const original = originals.get(file.fileName);
  if (!original) return undefined;
  if (original.text !== ts.sys.readFile(file.fileName)) {
    originals.delete(file.fileName);
    return undefined;
  }
  const list = lists.find((node, index) => node.getText() !== original.lists[index]);
  const isBroken = (one: ts.SourceFile) =>
    program
      .getSemanticDiagnostics(one)
      .some(({ category }) => category === ts.DiagnosticCategory.Error);
  const caller = list && usersOf(source).find(isBroken);
  return list && caller && { list, caller };
}
