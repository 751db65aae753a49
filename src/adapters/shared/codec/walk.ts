// Visits every part of a value, and refuses with its path the first one that cannot be stored.

import { misuse } from '../../../support/misuse.js';
import { isObject } from '../../../support/objects.js';
import { describe, oneLine } from '../../../support/text.js';
import type { Classes } from './classes.js';
import { isPrimitive, keyAt, partsOf, type Parts } from './parts.js';

/** devalue recurses, and overflows the stack at about 1,700. */
const MAX_DEPTH = 100;

export interface Subject {
  /** How a message begins, and what it calls the whole value. */
  readonly where: string;
  readonly name: string;
  readonly classes: Classes;
  readonly value: unknown;
}

export interface Visitor<T> {
  primitive(value: unknown): T;
  /** `visit` goes into the member at an index. */
  object(value: object, parts: Parts, visit: (index: number) => T, refuse: Refuse): T;
  /** For a member that leads back up. Without it, that is refused. */
  readonly cycle?: T;
  /** Whether an object that gave this should not be visited again. By default none is. */
  remembers?(visited: T): boolean;
}

type Refuse = (what: string, fix: string) => Error;

export function walk<T>({ where, name, classes, value: root }: Subject, visitor: Visitor<T>): T {
  const done = new Map<object, T>();
  const above: { value: object; parts: Parts; index: number }[] = [];

  function refuseAt(depth: number, what: string, fix: string): Error {
    const steps = above.slice(0, depth).map(({ parts, index }) => stepTo(keyAt(parts, index)));
    const path = oneLine(name + steps.join(''), 200);
    return misuse(`${where} expected a value that can be stored, but ${path} is ${what}.\n${fix}`);
  }
  const refuseMember: Refuse = (what, fix) => refuseAt(above.length, what, fix);
  const refuseObject: Refuse = (what, fix) => refuseAt(above.length - 1, what, fix);

  function visitMember(index: number): T {
    // Only the visitor of the innermost object calls this.
    const outer = above[above.length - 1]!;
    outer.index = index;
    return enter(outer.parts.members[index]);
  }

  function cycleTo(start: number): T {
    const fix = 'Leave out the reference back.';
    if (above.slice(start).some(({ parts }) => isMadeAnew(parts)))
      throw refuseMember('a cycle through a result, an error or a class with encode', fix);
    if (visitor.cycle === undefined) throw refuseObject('a cycle', fix);
    return visitor.cycle;
  }

  function enter(value: unknown): T {
    if (isObject(value)) {
      if (done.has(value)) return done.get(value)!;
      for (let start = 0; start < above.length; start++)
        if (above[start]!.value === value) return cycleTo(start);
    }
    if (above.length > MAX_DEPTH)
      throw refuseMember(`over ${MAX_DEPTH} levels deep`, 'Flatten it.');
    if (isPrimitive(value)) return visitor.primitive(value);
    if (!isObject(value)) throw refuseMember(describe(value), FIX);
    const parts = partsOf(value, classes);
    if (typeof parts === 'string') throw refuseMember(parts, FIX);

    above.push({ value, parts, index: 0 });
    const visited = visitor.object(value, parts, visitMember, refuseObject);
    above.pop();
    if (visitor.remembers?.(visited) ?? true) done.set(value, visited);
    return visited;
  }

  return enter(root);
}

/** Such an instance is made from its stored members, which in a cycle would not be whole yet. */
function isMadeAnew({ listed }: Parts): boolean {
  return (listed?.known.codec ?? listed?.known.revive) !== undefined;
}

const FIX =
  'Use plain data, or list its class in the option classes: as it is if all its fields are public, or else as, for example, ' +
  "{ name: 'Decimal', class: Decimal, encode: String, decode: (text: string) => new Decimal(text) }.";

function stepTo(key: string | number | undefined): string {
  if (key === undefined) return '';
  if (typeof key === 'number') return `[${key}]`;
  return /^[\w$]+$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
}
