// The rule that keeps `E` equal to the errors that a command's steps can give.

import ts from 'typescript';
import {
  entriesOf,
  isUsedByParent,
  listOf,
  parentOf,
  undeclared,
  type ErrorList,
} from '../analysis/error-list.js';
import { rewrite } from '../fixes/error-list.js';
import { describe, isGeneric, isUntyped, membersOf } from '../analysis/results.js';
import { defineRule, type Problem, type Source } from '../rule.js';
import { StepErrors } from '../analysis/step-errors.js';
import { indexOf } from '../analysis/syntax.js';

export const declaredErrors = defineRule({
  description: 'Require a command to declare exactly the errors that its steps can give',
  offers: 'fix',
  messages: {
    missing: 'A step can fail with {{missing}}. Declare that here, or translate it with mapError.',
    unused: 'No step can fail with {{unused}}. Remove that: returned errors are inferred.',
    both: 'A step can fail with {{missing}}, which is not declared, and none with {{unused}}.',
  },
  *check(source) {
    // JavaScript has no place for a type argument.
    if (/\.[cm]?jsx?$/.test(source.file.fileName)) return;
    const { classes, functions, calls } = indexOf(source.file);
    for (const owner of [...classes, ...functions, ...calls]) {
      const list = listOf(source, owner);
      const problem = list && compare(source, list);
      if (problem) yield problem;
    }
  },
});

function compare(
  source: Source,
  list: ErrorList,
): Problem<'missing' | 'unused' | 'both'> | undefined {
  const { checker } = source;
  const { errors, complete } = new StepErrors(checker, list);
  const missing = undeclared(checker, list.declared, errors);
  const idle = complete ? entriesOf(list).filter((entry) => isIdle(checker, entry, errors)) : [];
  const unused = idle.length > 0 && isShared(source, list) ? [] : idle;
  if (missing.length + unused.length === 0) return undefined;
  return {
    node: list.place?.generic ?? headOf(list.owner),
    messageId: unused.length === 0 ? 'missing' : missing.length === 0 ? 'unused' : 'both',
    data: {
      missing: describe(checker, missing),
      unused: unused.map((entry) => entry.getText()).join(' | '),
    },
    fix: rewrite(source, list, missing, unused),
  };
}

/** A family or an alias earns its place if a step can give any one of its members. */
function isIdle(checker: ts.TypeChecker, entry: ts.TypeNode, errors: readonly ts.Type[]): boolean {
  const type = checker.getTypeFromTypeNode(entry);
  const members = membersOf(type);
  if (members.length === 0 || members.some((one) => isGeneric(one) || isUntyped(one))) return false;
  const mayBe = (error: ts.Type) =>
    checker.isTypeAssignableTo(error, type) ||
    members.some((member) => checker.isTypeAssignableTo(member, error));
  return !errors.some(mayBe);
}

/** Whether steps in a parent or in a subclass may need the list too. */
function isShared({ program, checker }: Source, { owner, place }: ErrorList): boolean {
  if (!ts.isClassLike(owner)) return false;
  return (
    (ts.getCombinedModifierFlags(owner) & ts.ModifierFlags.Abstract) !== 0 ||
    isUsedByParent(checker, place) ||
    extendedClasses(program).has(owner)
  );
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

function headOf(owner: ts.Node): ts.Node {
  return (ts.isClassLike(owner) ? parentOf(owner) : owner.getFirstToken()) ?? owner;
}
