// The rule that finds a list of middleware on a plain command, which never runs it.

import ts from 'typescript';
import { errorsOfThis, typeOfThis } from '../analysis/commands.js';
import { contractOf } from '../analysis/contract.js';
import { isLayer, layersOf } from '../analysis/layers.js';
import { casesOf } from '../analysis/results.js';
import { indexOf, isAssigned, nameOfMember, thisOwner } from '../analysis/syntax.js';
import { defineRule } from '../rule.js';

export const noUnusedMiddleware = defineRule({
  description: 'Disallow a list of middleware on a command that does not run it',
  offers: 'nothing',
  messages: {
    unused:
      'A plain command does not run its middleware, so these layers guard nothing. Extend Command.define({ … }), or use wrap().',
  },
  *check({ checker, file }) {
    for (const owner of indexOf(file).classes) {
      const member = owner.members.find(
        (one) =>
          (ts.isPropertyDeclaration(one) || ts.isGetAccessor(one)) &&
          nameOfMember(one) === 'middleware' &&
          thisOwner(one) === owner,
      );
      if (!member || !errorsOfThis(checker, owner) || contractOf(checker, owner)) continue;
      const isList = casesOf(checker, checker.getTypeAtLocation(member)).some((type) =>
        checker.isArrayLikeType(type),
      );
      if (!isList || !layersOf(checker, member).some((layer) => isLayer(checker, layer))) continue;
      if (!isRead(checker, typeOfThis(checker, owner))) {
        yield { node: member.name ?? member, messageId: 'unused' };
      }
    }
  },
});

/** Whether the file of this class, or that of a parent, reads the list, and so gives it a meaning. */
function isRead(checker: ts.TypeChecker, command: ts.Type | undefined): boolean {
  const member = command?.getProperty('middleware')?.valueDeclaration;
  if (!command || !member) return false;
  const reads = ({ parent }: ts.Node) => {
    const object = ts.isPropertyAccessExpression(parent) ? parent.expression : parent.parent;
    const isUse = ts.isPropertyAccessExpression(parent) || ts.isBindingElement(parent);
    // `super.middleware` only hands the list on to a subclass's.
    if (!isUse || isAssigned(parent) || object.kind === ts.SyntaxKind.SuperKeyword) return false;
    const type = checker.getApparentType(checker.getTypeAtLocation(object));
    return type.getProperty('middleware')?.valueDeclaration === member;
  };
  const classes = command.getSymbol()?.declarations?.filter(ts.isClassLike) ?? [];
  return (
    (indexOf(member.getSourceFile()).names.get('middleware') ?? []).some(reads) ||
    classes
      .flatMap((node) => typeOfThis(checker, node)?.getBaseTypes() ?? [])
      .some((parent) => isRead(checker, parent))
  );
}
