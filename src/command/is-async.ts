// Finds out, without making a call, whether a command gives a promise. If it does, a call that ends
// early, as after a refused input, must give a promise too.

import { isAsyncMethod } from '../interop/decorators.js';
import { ASYNC, type Callable } from './protocol.js';

export function isAsync(command: Callable): boolean {
  const declared = command[ASYNC];
  if (typeof declared === 'boolean') return declared;
  return isAsyncMethod(command, command.process === undefined ? 'call' : 'process');
}
