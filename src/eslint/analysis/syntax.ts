// Questions about syntax that several rules ask.

import ts from 'typescript';

export type FunctionNode = ts.FunctionLikeDeclaration & { readonly body: ts.ConciseBody };

interface Index {
  readonly calls: ts.CallExpression[];
  readonly classes: ts.ClassLikeDeclaration[];
  readonly functions: FunctionNode[];
  /** The expressions whose value the language throws away. */
  readonly dropped: ts.Expression[];
  /** The expressions of which only the truth is asked. */
  readonly tested: ts.Expression[];
  /** Identifiers by their text, and every `this` and `super` under "this". */
  readonly names: Map<string, ts.Node[]>;
}

const indexes = new WeakMap<ts.SourceFile, Index>();

/** The nodes of a file by kind, in source order. One walk serves every rule. */
export function indexOf(file: ts.SourceFile): Index {
  const known = indexes.get(file);
  if (known) return known;
  const index: Index = {
    calls: [],
    classes: [],
    functions: [],
    dropped: [],
    tested: [],
    names: new Map(),
  };
  const name = (text: string, node: ts.Node) =>
    index.names.get(text)?.push(node) ?? index.names.set(text, [node]);
  const visit = (node: ts.Node): void => {
    if (ts.isMemberName(node)) name(node.text, node);
    else if (isThis(node)) name('this', node);
    else if (ts.isCallExpression(node)) index.calls.push(node);
    else if (ts.isClassLike(node)) index.classes.push(node);
    else if (isFunction(node)) index.functions.push(node);
    if (ts.isExpression(node) && isDropped(node)) index.dropped.push(node);
    const condition = conditionOf(node);
    if (condition) index.tested.push(condition);
    ts.forEachChild(node, visit);
  };
  ts.forEachChild(file, visit);
  indexes.set(file, index);
  return index;
}

export function isDropped(node: ts.Node): boolean {
  const { parent } = node;
  if (ts.isForStatement(parent)) return node === parent.initializer || node === parent.incrementor;
  if (isOperator(parent, ts.SyntaxKind.CommaToken)) return node === parent.left;
  return ts.isExpressionStatement(parent);
}

function conditionOf(node: ts.Node): ts.Expression | undefined {
  if (ts.isIfStatement(node) || ts.isWhileStatement(node) || ts.isDoStatement(node))
    return node.expression;
  if (ts.isConditionalExpression(node)) return node.condition;
  if (isOperator(node, ts.SyntaxKind.AmpersandAmpersandToken)) return node.left;
  const isNot =
    ts.isPrefixUnaryExpression(node) && node.operator === ts.SyntaxKind.ExclamationToken;
  return isNot ? node.operand : undefined;
}

export function isThis({ kind }: ts.Node): boolean {
  return kind === ts.SyntaxKind.ThisKeyword || kind === ts.SyntaxKind.SuperKeyword;
}

export function isFunction(node: ts.Node): node is FunctionNode {
  return ts.isFunctionLike(node) && 'body' in node && node.body !== undefined;
}

export function isOperator(node: ts.Node, ...kinds: ts.SyntaxKind[]): node is ts.BinaryExpression {
  return ts.isBinaryExpression(node) && kinds.includes(node.operatorToken.kind);
}

export function isAssigned(node: ts.Node): boolean {
  return isOperator(node.parent, ts.SyntaxKind.EqualsToken) && node.parent.left === node;
}

/** A fix that writes such a node anew would lose the comment. */
export function hasComment(node: ts.Node): boolean {
  return /\/[/*]/.test(node.getText());
}

export function contains(outer: ts.Node, inner: ts.Node): boolean {
  return outer.pos <= inner.pos && inner.end <= outer.end;
}

/** The operands that may become an expression's value, or none if it computes a value of its own. */
export function operandsOf(node: ts.Node): ts.Expression[] {
  const { AmpersandAmpersandToken, BarBarToken, CommaToken, QuestionQuestionToken } = ts.SyntaxKind;
  if (isWrapper(node)) return [node.expression];
  if (ts.isConditionalExpression(node)) return [node.whenTrue, node.whenFalse];
  if (isOperator(node, BarBarToken, QuestionQuestionToken)) return [node.left, node.right];
  return isOperator(node, AmpersandAmpersandToken, CommaToken) ? [node.right] : [];
}

/** The expressions of which one becomes this one's value. */
export function branchesOf(node: ts.Expression): ts.Expression[] {
  const operands = operandsOf(node);
  if (operands.length === 0) return [node];
  // An assertion gives its operand another type, and that is the one which counts.
  return ts.isAssertionExpression(node) || ts.isNonNullExpression(node)
    ? [node]
    : operands.flatMap(branchesOf);
}

/** The name of a property or a class member. A spread and a computed key have none. */
export function nameOfMember({
  name,
}: ts.ObjectLiteralElement | ts.ClassElement): string | undefined {
  return name && !ts.isComputedPropertyName(name) ? name.text : undefined;
}

/** The expression inside any parentheses and type assertions. */
export function inner(node: ts.Expression): ts.Expression {
  return isWrapper(node) ? inner(node.expression) : node;
}

/** The expression with its parentheses and type assertions. */
export function outer(node: ts.Node): ts.Node {
  return isWrapper(node.parent) ? outer(node.parent) : node;
}

function isWrapper(node: ts.Node) {
  return (
    ts.isParenthesizedExpression(node) ||
    ts.isNonNullExpression(node) ||
    ts.isSatisfiesExpression(node) ||
    ts.isAssertionExpression(node)
  );
}

/** The call that calls this expression. */
export function callOf(callee: ts.Node): ts.CallExpression | undefined {
  const node = outer(callee);
  const { parent } = node;
  return ts.isCallExpression(parent) && parent.expression === node ? parent : undefined;
}

/** The call that has this expression as an argument. */
export function callTaking(argument: ts.Node): ts.CallExpression | undefined {
  const node = outer(argument);
  const { parent } = node;
  return ts.isCallExpression(parent) && parent.expression !== node ? parent : undefined;
}

/** The access of a member of this expression. */
export function accessOn(object: ts.Node): ts.PropertyAccessExpression | undefined {
  const node = outer(object);
  const { parent } = node;
  return ts.isPropertyAccessExpression(parent) && parent.expression === node ? parent : undefined;
}

/** The function whose body runs this node. A field or a default value has none. */
export function functionAround(node: ts.Node): FunctionNode | undefined {
  const found = ts.findAncestor(
    node.parent,
    (above) => isFunction(above) || ts.isClassLike(above) || ts.isParameter(above),
  );
  return found && isFunction(found) ? found : undefined;
}

export function canAwait(node: ts.Node): boolean {
  const modifiers = functionAround(node)?.modifiers;
  return modifiers?.some(({ kind }) => kind === ts.SyntaxKind.AsyncKeyword) ?? false;
}

/** The class, or the plain function, that gives `this` its meaning at a node. */
export function thisOwner(node: ts.Node): ts.Node | undefined {
  const owner = ts.findAncestor(
    node,
    (above) => ts.isClassElement(above) || (isFunction(above) && !ts.isArrowFunction(above)),
  );
  if (!owner || !ts.isClassLike(owner.parent)) return owner;
  const isStatic =
    ts.isClassStaticBlockDeclaration(owner) ||
    (ts.isClassElement(owner) && ts.getCombinedModifierFlags(owner) & ts.ModifierFlags.Static);
  return isStatic ? undefined : owner.parent;
}

/** The expressions that a function returns. */
export function returnsOf({ body }: FunctionNode): ts.Expression[] {
  if (!ts.isBlock(body)) return [body];
  return returnStatementsIn(body).flatMap(({ expression }) => expression ?? []);
}

export function returnStatementsIn(node: ts.Node): ts.ReturnStatement[] {
  const found: ts.ReturnStatement[] = [];
  const visit = (child: ts.Node): void => {
    if (ts.isReturnStatement(child)) found.push(child);
    else if (!ts.isFunctionLike(child) && !ts.isExpression(child)) ts.forEachChild(child, visit);
  };
  ts.forEachChild(node, visit);
  return found;
}

/** Every other mention, in its file, of the variable, member or type that this name stands for. */
export function referencesTo(checker: ts.TypeChecker, name: ts.MemberName): ts.Node[] {
  const declarationOf = (node: ts.Node) =>
    (ts.isShorthandPropertyAssignment(node.parent)
      ? checker.getShorthandAssignmentValueSymbol(node.parent)
      : ts.isExportSpecifier(node.parent)
        ? checker.getExportSpecifierLocalTargetSymbol(node.parent)
        : checker.getSymbolAtLocation(node)
    )?.declarations?.[0];
  const declaration = declarationOf(name);
  if (!declaration) return [];
  const declaredAs = ts.getNameOfDeclaration(declaration);
  return (indexOf(name.getSourceFile()).names.get(name.text) ?? []).filter(
    (node) => node !== name && node !== declaredAs && declarationOf(node) === declaration,
  );
}
