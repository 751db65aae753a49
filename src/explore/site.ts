// Where in the user's code something was called.

import { dirname, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

/** A call inside a checkpoint lies some thirty frames of Cupric's below the user's. */
const MOST_FRAMES = 64;

/** A stack is slow to write out, so that is left until a story is told. */
export class Site {
  declare readonly stack?: string;

  constructor() {
    const limit = Error.stackTraceLimit;
    Error.stackTraceLimit = MOST_FRAMES;
    Error.captureStackTrace(this);
    Error.stackTraceLimit = limit;
  }

  /** Whether Node itself is at work, for an `import()`. */
  get isLoadingModule(): boolean {
    return /node:internal\/modules\/esm\/(load|translators)\b/.test(this.stack ?? '');
  }

  /** The innermost file and line that are neither Node's, nor Cupric's, nor another package's. */
  toString(): string {
    const frames = [
      ...(this.stack ?? '').matchAll(/^\s+at (?:.*? \(|async )?(.+?):(\d+):\d+\)?$/gm),
    ].map(([, file = '', line]) => ({
      file: file.startsWith('file:') ? fileURLToPath(file) : file,
      line,
    }));
    // The first frame is this constructor's: in the built package, or in `explore` among the sources.
    const cupric = dirname(frames[0]?.file ?? '').replace(/[\\/]explore$/, '') + sep;
    const frame = frames.find(
      ({ file }) => !file.startsWith(cupric) && !/^node:|[\\/]node_modules[\\/]/.test(file),
    );
    return frame ? `${relative(process.cwd(), frame.file)}:${frame.line}` : '';
  }
}
