// The limits on any input, wherever it came from.

import { isObject } from '../../../support/objects.js';
import { forbiddenKey, MAX_DEPTH, tooDeep } from '../fixed-problems.js';

/** These keys change a prototype when the input is merged into another object. */
export function checkInput(value: unknown, depthLeft = MAX_DEPTH): void {
  if (!isObject(value)) return;
  if (depthLeft === 0) throw tooDeep();
  if (Array.isArray(value)) return value.forEach((item) => checkInput(item, depthLeft - 1));
  for (const key of Object.keys(value)) {
    const field: unknown = Reflect.get(value, key);
    const isForbidden =
      key === '__proto__' ||
      (key === 'constructor' && isObject(field) && Object.hasOwn(field, 'prototype'));
    if (isForbidden) throw forbiddenKey();
    checkInput(field, depthLeft - 1);
  }
}
