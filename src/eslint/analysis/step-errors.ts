// Follows a command, or a `step` function, to every step that it takes, and gathers their errors.

import ts from 'typescript';
import { bodyOfSteps } from './error-list.js';
import { ownName } from './origin.js';
import {
  awaitedMembers,
  errorsIn,
  isGeneric,
  isUntyped,
  membersOf,
  possibleErrors,
  returnTypesOf,
  settledCases,
  typeOfMember,
} from './results.js';
import {
  accessOn,
  callOf,
  callTaking,
  contains,
  indexOf,
  isThis,
  outer,
  referencesTo,
  thisOwner,
} from './syntax.js';

/** The errors of one step or value, and the expression that gives them, if there is one. */
export interface Outcome {
  readonly errors: readonly ts.Type[];
  readonly node: ts.Expression | undefined;
}

export class StepErrors {
  readonly outcomes: Outcome[] = [];
  /** False once a step is out of sight or untyped, so that there may be more errors. */
  complete = true;

  constructor(
    protected readonly checker: ts.TypeChecker,
    owner: ts.Node,
  ) {
    if (ts.isCallExpression(owner)) {
      this.followScope(callOf(owner));
      return;
    }
    for (const node of indexOf(owner.getSourceFile()).names.get('this') ?? []) {
      if (isThis(node) && contains(owner, node) && thisOwner(node) === owner)
        this.followCommand(node);
    }
  }

  get errors(): ts.Type[] {
    return this.outcomes.flatMap(({ errors }) => errors);
  }

  private followCommand(node: ts.Node): void {
    // A command is never called, so a call is that of `super()`.
    if (callOf(node) || bindsOwnMethod(node)) return;
    const access = accessOn(node);
    if (!access) return this.followAlias(node, (alias) => this.followCommand(alias));
    // The type has shown that this is a command, so these members are Cupric's.
    const member = access.name.text;
    const call = callOf(access);
    if (member === 'step') this.followStep(access);
    else if (member === 'fail') this.readFail(call);
    else if (member === 'steps' && !call?.typeArguments) this.followScope(call);
    else if (call && this.checker.getResolvedSignature(call)?.thisParameter) {
      // A method with a `this` parameter may ask for any errors.
      this.complete &&= ownName(this.checker.getSymbolAtLocation(access)) !== undefined;
    }
  }

  private followScope(call: ts.CallExpression | undefined): void {
    const body = call && bodyOfSteps(call);
    const step = body?.parameters[0];
    if (!body || step?.type) this.complete = false;
    else if (step) this.followName(step.name, (use) => this.followStep(use));
  }

  private followStep(node: ts.Node): void {
    const call = callOf(node);
    if (call) return this.readStep(call);
    const access = accessOn(node);
    const bound = access?.name.text === 'bind' ? callOf(access) : undefined;
    this.followAlias(bound ?? node, (alias) => this.followStep(alias));
  }

  /** A constant is followed. Anything else takes the command or the step out of sight. */
  private followAlias(node: ts.Node, follow: (alias: ts.Node) => void): void {
    const { parent } = outer(node);
    const isConstant =
      ts.isVariableDeclaration(parent) &&
      !parent.type &&
      ts.getCombinedNodeFlags(parent) & ts.NodeFlags.Const;
    if (isConstant) this.followName(parent.name, follow);
    else this.complete = false;
  }

  private followName(name: ts.BindingName, follow: (use: ts.Node) => void): void {
    if (ts.isIdentifier(name)) referencesTo(this.checker, name).forEach(follow);
    else this.complete = false;
  }

  private readFail(call: ts.CallExpression | undefined): void {
    const [error] = call?.arguments ?? [];
    if (error) this.add(possibleErrors(this.checker, this.checker.getTypeAtLocation(error)), error);
    else this.complete = false;
  }

  private readStep(call: ts.CallExpression): void {
    const { checker } = this;
    const [source, options] = call.arguments.map((node) => checker.getTypeAtLocation(node));
    if (!source || call.arguments.some(ts.isSpreadElement) || (options && isUntyped(options))) {
      this.complete = false;
      return;
    }
    const cases = options ? membersOf(options) : [];
    const option = (name: string) => cases.map((one) => typeOfMember(checker, one, name));
    const given = (fn: ts.Type | undefined) => {
      if (fn && isUntyped(fn)) this.complete = false;
      return returnTypesOf(fn)
        .flatMap((type) => awaitedMembers(checker, type))
        .flatMap((type) => possibleErrors(checker, type));
    };
    const mappers = option('mapError');
    const alwaysMaps = options && mappers.every((fn) => fn && !membersOf(fn).some(isAbsent));
    if (!alwaysMaps) membersOf(source).forEach((one) => this.readSource(one, call.arguments[0]));
    this.add(mappers.flatMap(given));
    this.add(option('catch').flatMap((fn) => given(fn).filter((type) => !isAbsent(type))));
  }

  protected readSource(source: ts.Type, node?: ts.Expression): void {
    const returned = returnTypesOf(source);
    for (const outcome of returned.length > 0 ? returned : [source])
      this.readOutcome(outcome, node);
  }

  protected readOutcome(outcome: ts.Type, node?: ts.Expression): void {
    if (settledCases(this.checker, outcome).some(isUnclear)) this.complete = false;
    this.add(errorsIn(this.checker, outcome), node);
  }

  protected add(errors: readonly ts.Type[], node?: ts.Expression): void {
    if (errors.some(isUnclear)) this.complete = false;
    this.outcomes.push({ errors: errors.filter((error) => !isUnclear(error)), node });
  }
}

/** Whether only the compiler can say what this type amounts to. */
export function isUnclear(type: ts.Type): boolean {
  return isUntyped(type) || (isGeneric(type) && !type.isTypeParameter());
}

/** The last `this` in `this.method.bind(this)` goes nowhere new. */
function bindsOwnMethod(node: ts.Node): boolean {
  const bind = callTaking(node)?.expression;
  if (!bind || !ts.isPropertyAccessExpression(bind) || bind.name.text !== 'bind') return false;
  const method = bind.expression;
  return ts.isPropertyAccessExpression(method) && method.expression.getText() === node.getText();
}

function isAbsent({ flags }: ts.Type): boolean {
  return (flags & ts.TypeFlags.VoidLike) !== 0;
}
