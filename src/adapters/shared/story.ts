// What has happened in a schedule of `explore` or in a durable run, and how that is written as a timeline.

import { inspect } from 'node:util';
import { CommandError, isResult } from '../../index.js';
import { isObject } from '../../support/objects.js';
import { classNameOf, messageOf, oneLine } from '../../support/text.js';

export interface Line {
  /** The prefix of the actor's ids. */
  readonly actor: string;
  /** A point's answer is added to it when that comes. */
  text: string;
  /** Where or when it happened. */
  readonly site?: { toString(): string } | undefined;
  /** Whether it tells of a deviation, or of the failure itself. */
  isMarked?: boolean;
}

/** Of a longer story, the middle is left out, apart from the lines around a marked one. */
const MOST_LINES = 60;
const KEPT_AT_ENDS = 15;
/** Longer lines do not push the column of sites further to the right. */
const TEXT_WIDTH = 76;
const VALUE_LENGTH = 60;

export class Story {
  readonly #lines: Line[] = [];

  constructor(readonly mostLines = MOST_LINES) {}

  add(line: Line): void {
    this.#lines.push(line);
  }

  toString(): string {
    const all = this.#lines;
    const hasActors = all.some(({ actor }) => actor !== '');
    const isKept = (index: number): boolean =>
      all.length <= this.mostLines ||
      index < KEPT_AT_ENDS ||
      index >= all.length - KEPT_AT_ENDS ||
      all.slice(index - 2, index + 3).some(({ isMarked }) => isMarked);
    const width = Math.min(
      TEXT_WIDTH,
      all.reduce((most, { text }) => Math.max(most, text.length), 0),
    );

    const rows = [];
    let skipped = 0;
    for (const [index, { actor, text, site = '', isMarked }] of all.entries()) {
      if (!isKept(index)) {
        skipped++;
        continue;
      }
      if (skipped > 0) rows.push(`    … ${skipped} more lines …`);
      skipped = 0;
      const who = hasActors ? `${actor || 'A:'} ` : '';
      rows.push(`  ${isMarked ? '✗' : ' '} ${who}${text.padEnd(width)}  ${String(site)}`.trimEnd());
    }
    return rows.join('\n');
  }
}

/** A value as short text on one line. */
export function show(value: unknown): string {
  if (isResult(value))
    return value.isSuccess() ? show(value.value) : `failure(${show(value.error)})`;
  if (value instanceof CommandError || (isObject(value) && 'stack' in value)) {
    const { name = classNameOf(value) } = value as Partial<Error>;
    return oneLine(`${name}: ${messageOf(value).split('\n')[0]}`, VALUE_LENGTH * 2);
  }
  if (value instanceof AbortSignal) return value.aborted ? '<aborted signal>' : '<signal>';
  const options = {
    depth: 1,
    breakLength: Infinity,
    compact: true,
    maxArrayLength: 5,
    maxStringLength: VALUE_LENGTH,
  };
  return oneLine(inspect(value, options), VALUE_LENGTH);
}

export function showCall(name: string, args: readonly unknown[]): string {
  return `${oneLine(name, VALUE_LENGTH)}(${oneLine(args.slice(0, 5).map(show).join(', '), VALUE_LENGTH * 1.5)})`;
}

const UNITS = [
  [86_400_000, 'days'],
  [3_600_000, 'hours'],
  [60_000, 'minutes'],
  [1000, 'seconds'],
] as const;

export function showDuration(ms: number): string {
  const [size, unit] = UNITS.find(([size]) => ms >= 2 * size) ?? [1, 'ms'];
  return `${Number((ms / size).toFixed(1))} ${unit}`;
}
