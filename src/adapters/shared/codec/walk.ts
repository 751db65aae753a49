// Visits every part of a value, and refuses with its path the first one that cannot be stored.

import { misuse } from '../../../support/misuse.js';
import { isObject } from '../../../support/objects.js';
import { oneLine } from '../../../support/text.js';
import type { Classes } from './classes.js';
import { partsOf, type Parts } from './parts.js';

/** devalue recurses, and overflows the stack at about 1,700. */
const MAX_DEPTH = 100;

export interface Walk<T> {
  /** How a message begins, and what it calls the whole value. */
  readonly where: string;
  readonly name: string;
  readonly classes: Classes;
  /** Called once for each part, after its members. A member that leads back up gives `undefined`. */
  visit(value: unknown, parts: Parts, members: (T | undefined)[], refuse: Refuse): T;
}

type Refuse = (what: string, fix: string) => Error;

export function walk<T>(root: unknown, plan: Walk<T>): T | undefined {
  const done = new Map<object, T>();
  const above: { value: unknown; parts: Parts; key: string | number | undefined }[] = [];

  const refuse: Refuse = (what, fix) => {
    const path = oneLine(plan.name + above.map(({ key }) => stepTo(key)).join(''), 200);
    return misuse(
      `${plan.where} expected a value that can be stored, but ${path} is ${what}.\n${fix}`,
    );
  };

  function enter(value: unknown): T | undefined {
    if (isObject(value)) {
      if (done.has(value)) return done.get(value);
      const start = above.findIndex((outer) => outer.value === value);
      if (start >= 0) {
        if (!above.slice(start).some(({ parts }) => isMadeAnew(parts))) return undefined;
        throw refuse(
          'a cycle through a result, an error or a class with encode',
          'Leave out the reference back.',
        );
      }
    }
    if (above.length > MAX_DEPTH) throw refuse(`over ${MAX_DEPTH} levels deep`, 'Flatten it.');
    const parts = partsOf(value, plan.classes);
    if (typeof parts === 'string') throw refuse(parts, FIX);

    const members = parts.members.map(([key, member]) => {
      above.push({ value, parts, key });
      const visited = enter(member);
      above.pop();
      return visited;
    });
    const visited = plan.visit(value, parts, members, refuse);
    if (isObject(value)) done.set(value, visited);
    return visited;
  }

  return enter(root);
}

/** Such an instance is made from its stored members, which in a cycle would not be whole yet. */
function isMadeAnew({ listed }: Parts): boolean {
  return (listed?.known.codec ?? listed?.known.revive) !== undefined;
}

const FIX =
  'Use plain data, or list its class in the option classes: as it is if all its fields are public, ' +
  'or else as { name, class, encode, decode }.';

function stepTo(key: string | number | undefined): string {
  if (key === undefined) return '';
  if (typeof key === 'number') return `[${key}]`;
  return /^[\w$]+$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
}
