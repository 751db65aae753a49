// Reports what no caller is waiting to hear.

import { oneLine } from '../../support/text.js';
import { emitWarning } from '../../support/warn.js';

export function warn(message: string, cause?: unknown): void {
  emitWarning(oneLine(message, 2000), cause === undefined ? {} : { cause });
}
