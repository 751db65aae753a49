// Compares subjects on a machine whose speed wanders. They take short turns, and each figure is divided by
// the other subject's of the same round.

import { fork } from 'node:child_process';
import { once } from 'node:events';

/** The quick form starts each subject once, and takes fewer turns. */
export const QUICK = process.env.QUICK === '1';

/** How many times each subject is started anew, since the compiler's choices differ between processes. */
export const STARTS = Number(process.env.ROUNDS ?? (QUICK ? 1 : 3));

const median = (figures) => figures.toSorted((a, b) => a - b)[figures.length >> 1];

/**
 * `subjects` has a function for each name, which starts it and gives `{ turn, stop }`. A turn gives one
 * figure, or a list with one for each case.
 */
export async function takeTurns(subjects, rounds) {
  const figures = Object.fromEntries(Object.keys(subjects).map((name) => [name, []]));
  for (let count = 1; count <= STARTS; count++) {
    process.stderr.write(`Start ${count} of ${STARTS}:`);
    const started = [];
    for (const [name, start] of Object.entries(subjects)) {
      process.stderr.write(` ${name},`);
      started.push({ name, ...(await start()) });
    }
    for (let round = 0; round < rounds; round++) {
      for (const { name, turn } of started) figures[name].push([await turn()].flat());
      process.stderr.write(round === 0 ? ' rounds .' : '.');
    }
    process.stderr.write('\n');
    for (const { stop } of started) stop();
  }
  const ratios = (name, other, index) =>
    figures[name].map((turn, round) => turn[index] / figures[other][round][index]);
  return {
    time: (name, index = 0) => Math.round(median(figures[name].map((turn) => turn[index]))),
    ratio: (name, other, index = 0) => Number(median(ratios(name, other, index)).toFixed(2)),
  };
}

/** A subject whose turn gives the nanoseconds for one call of a case in `subjects/`. */
export const calling =
  (subject, name, script = new URL('measure.js', import.meta.url)) =>
  async () => {
    const child = fork(script, [subject, name]);
    const next = async () => (await once(child, 'message'))[0];
    await next();
    return { turn: () => (child.send('go'), next()), stop: () => child.disconnect() };
  };
