// Compares subjects on a machine whose speed wanders. They take short turns, and each figure is divided by
// the other subject's of the same round.

import { fork } from 'node:child_process';
import { once } from 'node:events';

/** How many times each subject is started anew, since the compiler's choices differ between processes. */
export const STARTS = Number(process.env.ROUNDS ?? 5);

const median = (figures) => figures.toSorted((a, b) => a - b)[figures.length >> 1];

/** `subjects` has a function for each name, which starts it and gives `{ turn, stop }`. */
export async function takeTurns(subjects, rounds) {
  const figures = Object.fromEntries(Object.keys(subjects).map((name) => [name, []]));
  for (let count = 0; count < STARTS; count++) {
    const started = [];
    for (const [name, start] of Object.entries(subjects))
      started.push({ name, ...(await start()) });
    for (let round = 0; round < rounds; round++) {
      for (const { name, turn } of started) figures[name].push(await turn());
    }
    for (const { stop } of started) stop();
  }
  return {
    time: (name) => Math.round(median(figures[name])),
    ratio: (name, other) =>
      Number(
        median(figures[name].map((figure, round) => figure / figures[other][round])).toFixed(2),
      ),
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
