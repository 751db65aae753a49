// Shows on a terminal how far a long search has come.

const FIRST_AFTER_MS = 2000;
const EVERY_MS = 250;
const ERASE_LINE = '\r\x1b[K';

export class Progress {
  #dueAt = performance.now() + FIRST_AFTER_MS;
  #isShown = false;

  show(done: number, known: number, deviations: number): void {
    if (!process.stderr.isTTY || performance.now() < this.#dueAt) return;
    this.#dueAt = performance.now() + EVERY_MS;
    this.#isShown = true;
    process.stderr.write(
      `${ERASE_LINE}explore: ${done} of ${known} schedules so far, at depth ${deviations}`,
    );
  }

  end(): void {
    if (this.#isShown) process.stderr.write(ERASE_LINE);
  }
}
