// Virtual time: a clock that moves only when it is told to, and the timers that are set on it.

/** It has the methods of Node's `Timeout` that programs use. */
export class VirtualTimer<Owner> {
  dueAt = 0;
  #isRefed = true;

  constructor(
    private readonly clock: VirtualClock<Owner>,
    readonly owner: Owner,
    readonly ms: number,
    readonly repeats: boolean,
    readonly callback: () => void,
  ) {
    this.refresh();
  }

  refresh(): this {
    this.close();
    this.dueAt = this.clock.elapsed + this.ms;
    this.clock.timers.add(this);
    return this;
  }

  close(): this {
    this.clock.timers.delete(this);
    return this;
  }

  ref(): this {
    this.#isRefed = true;
    return this;
  }

  unref(): this {
    this.#isRefed = false;
    return this;
  }

  hasRef(): boolean {
    return this.#isRefed;
  }
}

export class VirtualClock<Owner> {
  /** The milliseconds since the schedule began. */
  elapsed = 0;
  /** In the order in which they were set. */
  readonly timers = new Set<VirtualTimer<Owner>>();
  // It begins at the real time, so that it agrees with the body's clock and with a database's.
  readonly #began = { date: Date.now(), performance: Math.ceil(performance.now()) };
  #seed = 123_456_789;

  get date(): number {
    return this.#began.date + this.elapsed;
  }

  get performance(): number {
    return this.#began.performance + this.elapsed;
  }

  /** The one that is due first. */
  get next(): VirtualTimer<Owner> | undefined {
    let first: VirtualTimer<Owner> | undefined;
    for (const timer of this.timers) if (!first || timer.dueAt < first.dueAt) first = timer;
    return first;
  }

  fire(timer: VirtualTimer<Owner>): void {
    this.elapsed = Math.max(this.elapsed, timer.dueAt);
    if (timer.repeats) timer.refresh();
    else timer.close();
    timer.callback();
  }

  /** The same numbers in every schedule, from the generator of Park and Miller. */
  random(): number {
    this.#seed = (this.#seed * 48_271) % MODULUS;
    return this.#seed / MODULUS;
  }
}

const MODULUS = 2 ** 31 - 1;
