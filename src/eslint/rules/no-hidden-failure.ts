// The rule that finds failures which pass for successes, in the types or at run time.

import ts from 'typescript';
import {
  errorsOfCommand,
  errorsOfStep,
  givesOutcome,
  isProcess,
  memberName,
  typeOfThis,
} from '../analysis/commands.js';
import { contractOf, errorsOfContract } from '../analysis/contract.js';
import { isCommandError } from '../analysis/error-classes.js';
import { undeclared } from '../analysis/error-list.js';
import { isOwn, ownName } from '../analysis/origin.js';
import { openRecovers } from '../analysis/recover.js';
import {
  awaitedMembers,
  describe,
  errorsIn,
  isUntyped,
  membersOf,
  settledCases,
} from '../analysis/results.js';
import { defineRule, type Problem, type Source } from '../rule.js';
import {
  branchesOf,
  callTaking,
  indexOf,
  isOperator,
  operandsOf,
  returnsOf,
  thisOwner,
  type FunctionNode,
} from '../analysis/syntax.js';
import { wrapInSuccess, type Branch } from '../fixes/wrap-in-success.js';

export const noHiddenFailure = defineRule({
  description: 'Disallow a return type that hides failures from the compiler',
  offers: 'suggestion',
  messages: {
    value:
      'This value has the type {{type}}, which hides {{errors}} from the compiler. Wrap it in success().',
    annotation:
      'The return type {{type}} hides {{errors}} from the compiler. Make it a Result, and wrap each value in success().',
    fallback:
      'By its type, the value before this fallback is always there, which hides {{errors}} from the compiler. Write an if, or give that value a type with undefined.',
    bare: 'This error is returned as a value, which makes a success. Wrap it in failure(), or in success() if that is meant.',
    recover:
      'This handler can end without a return, which turns the failure into a success: a transaction would commit half the work. Return a failure, or undefined if that is meant.',
    wrap: 'Wrap the value in success().',
    annotate: 'Make the return type a Result, and wrap each value in success().',
  },
  *check(source) {
    const { checker } = source;
    for (const fn of indexOf(source.file).functions) {
      if (fn.asteriskToken || checker.isImplementationOfOverload(fn)) continue;
      const isWork = givesOutcome(checker, fn);
      if (isWork) yield* bareErrors(source, fn);
      if (isWork || memberName(checker, fn)) yield* inspect(source, fn, isWork);
    }
    for (const node of openRecovers(checker, source.file)) yield { node, messageId: 'recover' };
  },
});

function* bareErrors({ checker }: Source, fn: FunctionNode): Iterable<Problem<'bare'>> {
  const holdsError = (type: ts.Type | undefined) =>
    type && awaitedMembers(checker, type).some(isCommandError);
  if (!holdsError(checker.getSignatureFromDeclaration(fn)?.getReturnType())) return;
  for (const node of returnsOf(fn).flatMap(branchesOf)) {
    if (holdsError(checker.getTypeAtLocation(node))) yield { node, messageId: 'bare' };
  }
}

function* inspect(
  source: Source,
  fn: FunctionNode,
  isWork: boolean,
): Iterable<Problem<'value' | 'annotation' | 'fallback' | 'wrap' | 'annotate'>> {
  const { checker } = source;
  const returned = checker.getSignatureFromDeclaration(fn)?.getReturnType();
  if (!returned) return;
  const nodes = returnsOf(fn).flatMap(branchesOf);
  const isLoose = awaitedMembers(checker, returned).some((one) => absorbsAll(checker, one));
  // The type of a lone value is the return type, which can hide only what the command declares.
  if (nodes.length < 2 && !fn.type && !isLoose) return;

  const branches = nodes.map((node): Branch => ({ node, type: checker.getTypeAtLocation(node) }));
  const visible = errorsIn(checker, returned);
  const isHidden = (error: ts.Type) =>
    !visible.some((one) => checker.isTypeAssignableTo(error, one));
  const failures = branches
    .flatMap(({ type }) => settledCases(checker, type))
    .filter((one) => errorsIn(checker, one).some(isHidden));
  const hidden = failures.flatMap((one) => errorsIn(checker, one).filter(isHidden));
  const names = [
    ...hidden.map((error) => checker.typeToString(error)),
    ...(isLoose ? otherErrorsOf(checker, fn) : []),
  ];
  if (names.length === 0) return;

  const absorbs = (type: ts.Type) =>
    awaitedMembers(checker, type).some(
      (one) =>
        absorbsAll(checker, one) ||
        (errorsIn(checker, one).length === 0 &&
          failures.some((failure) => checker.isTypeAssignableTo(failure, one))),
    );
  const data = (type: ts.Type) => ({
    type: describe(checker, awaitedMembers(checker, type)),
    errors: [...new Set(names)].join(' | '),
  });
  // The callers of a helper expect a value, and an error that shows may have to be declared.
  const allowed = allowedErrors(checker, fn);
  const canWrap = isWork && (!allowed || undeclared(checker, allowed, hidden).length === 0);
  const suggest = (messageId: 'wrap' | 'annotate', values: readonly Branch[]) => {
    const fix = canWrap ? wrapInSuccess(source, fn, values) : undefined;
    return fix && { messageId, fix };
  };
  if (fn.type) {
    if (!absorbs(returned)) return;
    const suggestion = suggest('annotate', branches);
    yield { node: fn.type, messageId: 'annotation', data: data(returned), suggestion };
    return;
  }
  const absorbing = branches.filter(({ type }) => absorbs(type));
  for (const branch of absorbing) {
    const suggestion = suggest('wrap', [branch]);
    yield { node: branch.node, messageId: 'value', data: data(branch.type), suggestion };
  }
  if (absorbing.length > 0) return;
  for (const { node, type } of branches) {
    if (isFallback(node) && errorsIn(checker, type).some(isHidden))
      yield { node, messageId: 'fallback', data: data(type) };
  }
}

/** The right of `??` or `||`, which the compiler leaves out of the type if the left is always there. */
function isFallback(node: ts.Node): boolean {
  const { parent } = node;
  const { BarBarToken, QuestionQuestionToken } = ts.SyntaxKind;
  if (isOperator(parent, BarBarToken, QuestionQuestionToken) && parent.right === node) return true;
  return operandsOf(parent).some((operand) => operand === node) && isFallback(parent);
}

/** What a step's function, or the `process` of a defined command, may fail with. */
function allowedErrors(checker: ts.TypeChecker, fn: FunctionNode): ts.Type | undefined {
  const call = callTaking(fn);
  if (call) return errorsOfStep(checker, checker.getTypeAtLocation(call.expression));
  const owner = isProcess(checker, fn) ? thisOwner(fn) : undefined;
  return owner && contractOf(checker, owner)?.declared;
}

/** `any`, `unknown`, `{}` and `object`: the types that make a command's error `unknown`. */
function absorbsAll(checker: ts.TypeChecker, type: ts.Type): boolean {
  if (isUntyped(type) || type.flags & ts.TypeFlags.NonPrimitive) return true;
  return (
    (type.flags & ts.TypeFlags.Object) !== 0 &&
    type.getProperties().length === 0 &&
    type.getCallSignatures().length + type.getConstructSignatures().length === 0 &&
    checker.getIndexInfosOfType(type).length === 0
  );
}

const FIELD_ERRORS = { inputSchema: 'InvalidParameters', catchExceptions: 'UncaughtException' };

/** The names of the errors that a command has beside those that its `process` returns. */
function otherErrorsOf(checker: ts.TypeChecker, fn: FunctionNode): string[] {
  const isBorrowed = ts.isArrowFunction(fn) && !memberName(checker, fn);
  const owner = isProcess(checker, fn) && !isBorrowed ? thisOwner(fn) : undefined;
  const command = owner && typeOfThis(checker, owner);
  const declared = command && errorsOfCommand(checker, command);
  // Callers read a defined command's errors from its contract, whatever `process` returns.
  if (!declared || errorsOfContract(checker, command)) return [];
  return [
    ...membersOf(declared)
      .filter((error) => !isUntyped(error) && ownName(error.getSymbol()) !== 'NextError')
      .map((error) => checker.typeToString(error)),
    ...Object.entries(FIELD_ERRORS)
      .filter(([field]) => !isOwn(command.getProperty(field)))
      .map(([, error]) => error),
  ];
}
