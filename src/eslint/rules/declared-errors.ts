// The rule that keeps `E`, and a defined command's `errors`, equal to what can go wrong.

import { relative } from 'node:path';
import ts from 'typescript';
import { findBrokenCaller, noteFixable } from '../analysis/broken-callers.js';
import { ContractErrors } from '../analysis/contract-errors.js';
import { contractOf, type Contract } from '../analysis/contract.js';
import { isCommandError } from '../analysis/error-classes.js';
import {
  entriesOf,
  isUsedByParent,
  listOf,
  parentOf,
  undeclared,
  type ErrorList,
} from '../analysis/error-list.js';
import { describe, isGeneric, isUntyped, membersOf } from '../analysis/results.js';
import { StepErrors } from '../analysis/step-errors.js';
import { mayBeExtended } from '../analysis/subclasses.js';
import { indexOf } from '../analysis/syntax.js';
import { rewriteContract } from '../fixes/contract-errors.js';
import { rewrite } from '../fixes/error-list.js';
import { defineRule, type Problem, type Source } from '../rule.js';

const messages = {
  missing: 'A step can fail with {{missing}}. Declare that here, or translate it with mapError.',
  unused: 'No step can fail with {{unused}}. Remove that: returned errors are inferred.',
  both: 'A step can fail with {{missing}}, which is not declared, and none with {{unused}}.',

  unlisted:
    'This command can fail with {{missing}}. Add that to errors, or translate it with mapError.',
  impossible: 'Nothing in this command can fail with {{unused}}. Remove that from errors.',
  outdated:
    'This command can fail with {{missing}}, which errors does not list, and never with {{unused}}.',
  inherited:
    'This command can fail with {{missing}}, which the contract that it inherits does not list. Add that to the errors of its Command.define(), or translate it with mapError.',
  unlistable:
    'This command can fail with {{missing}}, but errors can list only classes of CommandError. Translate it with mapError.',
  callers:
    'After this list of errors changed, {{caller}} did not compile. Run eslint --fix again, and then the compiler.',
};

type Found = Problem<keyof typeof messages>;

export const declaredErrors = defineRule({
  description: 'Require a command to declare exactly the errors that its steps can give',
  offers: 'fix',
  messages,
  *check(source) {
    // JavaScript has no place for a type argument.
    if (/\.[cm]?jsx?$/.test(source.file.fileName)) return;
    const { classes, functions, calls } = indexOf(source.file);
    const heads: ts.Node[] = [];
    let isFixable = false;
    for (const owner of [...classes, ...functions, ...calls]) {
      const list = listOf(source, owner);
      if (!list) continue;
      const head = list.place?.generic ?? headOf(owner);
      const contract = contractOf(source.checker, owner);
      const problem = contract
        ? compareContract(source, contract, head)
        : compare(source, list, head);
      heads.push(head);
      isFixable ||= problem?.fix !== undefined;
      if (problem) yield problem;
    }
    if (isFixable) return noteFixable(source, heads);
    const broken = findBrokenCaller(source, heads);
    if (!broken) return;
    const caller = relative(source.program.getCurrentDirectory(), broken.caller.fileName);
    yield { node: broken.list, messageId: 'callers', data: { caller } };
  },
});

function compareContract(source: Source, contract: Contract, head: ts.Node): Found | undefined {
  const { checker, program } = source;
  const { missing, idle, outcomes } = new ContractErrors(checker, contract);
  const unused = idle.length > 0 && mayBeExtended(program, contract.owner) ? [] : idle;
  if (missing.length + unused.length === 0) return undefined;
  const { call, place } = contract;
  const node = place && ts.isArrayLiteralExpression(place) ? place : (call?.expression ?? head);
  const foreign = missing.filter((error) => !isCommandError(error) && !isGeneric(error));
  if (foreign.length > 0)
    return { node, messageId: 'unlistable', data: { missing: describe(checker, foreign) } };
  const kind = unused.length === 0 ? 'unlisted' : missing.length === 0 ? 'impossible' : 'outdated';
  return {
    node,
    messageId: call ? kind : 'inherited',
    data: {
      missing: describe(checker, missing),
      unused: unused.map((entry) => entry.getText()).join(', '),
    },
    fix: rewriteContract(source, contract, outcomes, unused),
  };
}

function compare(source: Source, list: ErrorList, node: ts.Node): Found | undefined {
  const { checker } = source;
  const { errors, complete } = new StepErrors(checker, list.owner);
  const missing = undeclared(checker, list.declared, errors);
  const idle = complete ? entriesOf(list).filter((entry) => isIdle(checker, entry, errors)) : [];
  const unused = idle.length > 0 && isShared(source, list) ? [] : idle;
  if (missing.length + unused.length === 0) return undefined;
  return {
    node,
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
  return ts.isClassLike(owner) && (isUsedByParent(checker, place) || mayBeExtended(program, owner));
}

function headOf(owner: ts.Node): ts.Node {
  return (ts.isClassLike(owner) ? parentOf(owner) : owner.getFirstToken()) ?? owner;
}
