// Writes types as source text, for fixes.

import ts from 'typescript';
import type { Imports } from './imports.js';
import { membersOf, typeArgumentsOf } from '../analysis/results.js';
import type { Source } from '../rule.js';

/** The members of a union as text, or `undefined` if one of them has no name that can be reached. */
export function writeTypes(
  source: Source,
  imports: Imports,
  types: readonly ts.Type[],
): string[] | undefined {
  const texts = all(types.map((type) => writeType(source, imports, type)));
  return texts && [...new Set(texts)];
}

function writeType(source: Source, imports: Imports, type: ts.Type): string | undefined {
  const { checker } = source;
  const { flags, aliasSymbol, aliasTypeArguments } = type;
  const { TypeFlags, SymbolFlags } = ts;
  const named = (symbol: ts.Symbol, typeArguments: readonly ts.Type[] = []) => {
    const texts = all(typeArguments.map((one) => writeType(source, imports, one)));
    const name = texts && imports.nameOf(symbol);
    return name && texts.length > 0 ? `${name}<${texts.join(', ')}>` : name;
  };
  const symbol = type.getSymbol();

  if (symbol && symbol.flags & SymbolFlags.EnumMember) {
    const whole = checker.getSymbolAtLocation(
      // A member of an enum is declared in nothing else.
      (symbol.valueDeclaration as ts.EnumMember).parent.name,
    );
    const name = whole && imports.nameOf(whole);
    return name && /^[\w$]+$/.test(symbol.name) ? `${name}.${symbol.name}` : name;
  }
  if (type.isStringLiteral()) return imports.quote(type.value);
  const isKeyword = 'intrinsicName' in type;
  if (isKeyword || flags & TypeFlags.Literal) return checker.typeToString(type);
  if (aliasSymbol) return named(aliasSymbol, aliasTypeArguments);
  if (symbol && symbol.flags & NAMED) return named(symbol, typeArgumentsOf(checker, type));
  return type.isUnion() ? writeTypes(source, imports, membersOf(type))?.join(' | ') : undefined;
}

const NAMED =
  ts.SymbolFlags.Class |
  ts.SymbolFlags.Interface |
  ts.SymbolFlags.Enum |
  ts.SymbolFlags.TypeParameter;

function all(texts: (string | undefined)[]): string[] | undefined {
  return texts.includes(undefined) ? undefined : texts.flatMap((text) => text ?? []);
}
