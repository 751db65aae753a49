// The symbol by which an object stands for a result.

import { permanent } from '../support/brand.js';

/** The method by which an object stands for a result: `[toResult]() { return success(this.row); }`. */
// Only a direct call of Symbol() is typed as unique, and this one must be shared between copies.
export const toResult: unique symbol = permanent('toResult', () => Symbol('toResult')) as never;
