// Reports what no caller is waiting to hear.

import { oneLine } from '../../support/text.js';

export function warn(message: string, cause?: unknown): void {
  const warning = new Error(oneLine(message, 2000), cause === undefined ? {} : { cause });
  process.emitWarning(Object.assign(warning, { name: 'CupricWarning' }));
}
