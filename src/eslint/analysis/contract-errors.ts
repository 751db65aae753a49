// Compares the `errors` of a defined command with all that its steps, `process` and middleware give.

import ts from 'typescript';
import { errorsOfEntry, listedIn, type Contract } from './contract.js';
import { undeclared } from './error-list.js';
import { errorsOfLayer, layersOf } from './layers.js';
import { ownName } from './origin.js';
import { membersOf, typeArgumentsOf, typeOfMember } from './results.js';
import { StepErrors, type Outcome } from './step-errors.js';
import { branchesOf, contains, inner, isFunction, returnsOf } from './syntax.js';

export class ContractErrors extends StepErrors {
  constructor(
    checker: ts.TypeChecker,
    private readonly contract: Contract,
  ) {
    super(checker, contract.owner);
    const process = this.ownMember('process');
    if (process) this.readProcess(process);
    const middleware = this.ownMember('middleware');
    for (const layer of middleware ? layersOf(checker, middleware) : []) {
      this.add(errorsOfLayer(checker, layer));
    }
  }

  get missing(): ts.Type[] {
    return unlisted(this.checker, this.contract, this.outcomes);
  }

  /** The entries that stand for nothing which can happen. */
  get idle(): ts.Expression[] {
    if (!this.complete) return [];
    const { checker } = this;
    const errors = this.errors.flatMap((error) => withItems(checker, error));
    const isNeeded = (listed: ts.Type) =>
      this.isBuiltIn(listed) || errors.some((error) => overlap(checker, error, listed));
    return listedIn(this.contract).filter((entry) => {
      const listed = errorsOfEntry(checker, entry);
      // A spread of no errors is there for the errors to come.
      return listed.length > 0 && !listed.some(isNeeded);
    });
  }

  /** Whether Cupric itself may give an error of this class. */
  private isBuiltIn(listed: ts.Type): boolean {
    const name = ownName(listed.getSymbol());
    if (name === 'UncaughtException') return this.ownMember('catchExceptions') !== undefined;
    return name === 'InvalidParameters' || name === 'CommandError';
  }

  /** An inherited member is judged with the class that has it. */
  private ownMember(name: string): ts.Declaration | undefined {
    const { command, owner } = this.contract;
    const member = command.getProperty(name)?.valueDeclaration;
    return member?.getSourceFile() === owner.getSourceFile() && contains(owner, member)
      ? member
      : undefined;
  }

  private readProcess(member: ts.Declaration): void {
    const { checker } = this;
    const fn = ts.isPropertyDeclaration(member) ? member.initializer : member;
    for (const node of fn && isFunction(fn) ? returnsOf(fn).flatMap(branchesOf) : []) {
      this.readOutcome(checker.getTypeAtLocation(node), node);
    }
    // A written return type has to fit `errors` too.
    const process = typeOfMember(checker, this.contract.command, 'process');
    if (process) this.readSource(process);
  }
}

/** The errors that `errors` lacks. `InvalidParameters` counts only if the command makes it itself. */
export function unlisted(
  checker: ts.TypeChecker,
  { declared }: Contract,
  outcomes: readonly Outcome[],
): ts.Type[] {
  const errors = outcomes.flatMap(({ node, errors }) =>
    errors.filter((error) => !isRefusedInput(error) || (node && makes(checker, node, error))),
  );
  return undeclared(checker, declared, errors);
}

export function isRefusedInput(error: ts.Type): boolean {
  return ownName(error.getSymbol()) === 'InvalidParameters';
}

/** Whether this is `new TheError(…)`, or a call that takes it, as `failure` does. */
function makes(checker: ts.TypeChecker, node: ts.Expression, error: ts.Type): boolean {
  const made = inner(ts.isCallExpression(node) ? (node.arguments[0] ?? node) : node);
  return ts.isNewExpression(made) && checker.getTypeAtLocation(made) === error;
}

/** An error, and those inside a `MultipleErrors`, which need their entries to be revived from JSON. */
function withItems(checker: ts.TypeChecker, error: ts.Type): ts.Type[] {
  const isList = ownName(error.getSymbol()) === 'MultipleErrors';
  const items = isList ? typeArgumentsOf(checker, error).flatMap(membersOf) : [];
  return [error, ...items.flatMap((item) => withItems(checker, item))];
}

function overlap(checker: ts.TypeChecker, error: ts.Type, listed: ts.Type): boolean {
  // A generic class is listed without its type arguments.
  const isSameClass = error.getSymbol() !== undefined && error.getSymbol() === listed.getSymbol();
  return (
    isSameClass ||
    checker.isTypeAssignableTo(error, listed) ||
    checker.isTypeAssignableTo(listed, error)
  );
}
