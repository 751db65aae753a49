// Guards what is stored under the name of a class or a function, which a bundler may change.

import { namesakeOf, warnUnsound } from '../../internal.js';
import { misuse } from '../../support/misuse.js';
import { describe } from '../../support/text.js';

export function warnIfMinified(name: string, fix: string): void {
  if (name.length > 2) return;
  const problem =
    'something is stored under this name, which looks minified. The next build may change it, or give it to another.';
  warnUnsound(name, problem, `${fix} Or have the bundler keep names.`);
}

/** For a command under whose `commandName` something is about to be stored. */
export function warnIfNameIsMinified(command: { readonly commandName: string }): void {
  const name = command.commandName;
  if (name.length <= 2 && namesakeOf(command)) warnIfMinified(name, 'Set commandName.');
}

/** The commands whose inferred names are in use in one store. */
export class InferredNames {
  readonly #first = new Map<string, object>();

  /** Classes that one factory makes, and closures of one function, have the same code and count as one. */
  expectUnique(where: string, command: { readonly commandName: string }): void {
    const namesake = namesakeOf(command);
    if (!namesake) return;
    const name = command.commandName;
    const first = this.#first.get(name) ?? namesake;
    this.#first.set(name, first);
    if (first === namesake || codeOf(first) === codeOf(namesake)) return;
    throw misuse(
      `${where} expected one command for each name, but two with different code are called ${describe(name)}. ` +
        "Each would get the other's stored successes.\nSet commandName on one of them.",
    );
  }
}

/** With that of its parents, since two subclasses may have nothing of their own. */
function codeOf(namesake: unknown): string {
  if (typeof namesake !== 'function') return '';
  return Function.prototype.toString.call(namesake) + codeOf(Object.getPrototypeOf(namesake));
}
