// Gives a stored error the class that it had, chosen from a list of classes and families.

import { BRAND, type AnyClass } from '../support/brand.js';
import { expected, hintFor } from '../support/misuse.js';
import { CommandError, type ErrorParent } from './command-error.js';
import { definitionOf, membersOf, whenUsed, type Definition } from './families.js';

export function expectErrorClasses(where: string, errors: unknown): readonly ErrorParent[] {
  const fix = 'List classes made by define(), or their families.';
  if (!Array.isArray(errors)) throw expected(where, 'an array', errors, fix);
  for (const listed of errors as unknown[]) {
    const isErrorClass =
      typeof listed === 'function' &&
      { __proto__: listed.prototype as unknown } instanceof CommandError;
    if (!isErrorClass) throw expected(where, 'an error class', listed, fix + hintFor(listed));
  }
  // The loop has checked the items.
  return errors as ErrorParent[];
}

/** A class wins over a member of a family, and a type over an alias. An unlisted error stays as it is. */
export function revive(stored: CommandError, listed: readonly ErrorParent[]): CommandError {
  const { type } = stored;
  const members = listed.flatMap(membersOf);
  const hasAlias = (definition: Definition | undefined) => definition?.aliases.includes(type);
  const found =
    listed.find((one) => typeOf(one) === type) ??
    members.find((member) => member.type === type) ??
    listed.find((one) => hasAlias(definitionOf(one))) ??
    members.find(hasAlias);
  if (!found) return stored;
  return typeof found === 'function' ? reviveAs(found, stored) : reviveMember(found, stored);
}

/** The `type` of an error class. A family has none. */
export function typeOf(errorClass: AnyClass): string | undefined {
  return (errorClass as { type?: string }).type;
}

/** Runs the class's constructor for the sake of its own fields, then restores the stored ones. */
function reviveAs(errorClass: AnyClass, { message, data }: CommandError): CommandError {
  let error: unknown;
  try {
    error = Reflect.construct(errorClass, [data, { [BRAND]: message }]);
  } catch {
    // A subclass's own constructor may take other arguments.
    error = Object.create(errorClass.prototype as object);
  }
  return Object.assign(error as CommandError, { type: typeOf(errorClass), message, data });
}

/** The member's class may not be known yet: see families.ts. */
function reviveMember(member: Definition, stored: CommandError): CommandError {
  const error = reviveAs(member.used ?? member.base, stored);
  if (!member.used) whenUsed(member, error, changeClass);
  return error;
}

function changeClass(error: CommandError, used: AnyClass): void {
  if (Reflect.setPrototypeOf(error, used.prototype as object))
    Object.assign(error, reviveAs(used, error));
}
