import { explore, type ExploreOptions } from 'cupric/explore';

/** A provider that takes a key which it has seen for a repeat. Without a key, each charge is a new one. */
export class Bank {
  readonly entries: { id: string; cents: number; key?: string }[] = [];

  get total() {
    return this.entries.reduce((sum, { cents }) => sum + cents, 0);
  }

  async charge(id: string, cents: number, key?: string) {
    if (key === undefined || !this.entries.some((entry) => entry.key === key)) {
      this.entries.push({ id, cents, key });
    }
    return { id, cents };
  }

  /** Pays this much back, each time that it is asked to. */
  async refund(id: string, cents: number, signal?: AbortSignal) {
    signal?.throwIfAborted();
    this.entries.push({ id, cents: -cents });
  }

  /** Pays back whatever stands under the id. */
  async cancel(id: string, signal?: AbortSignal) {
    signal?.throwIfAborted();
    const own = this.entries.filter((entry) => entry.id === id);
    this.entries.push({ id, cents: -own.reduce((sum, { cents }) => sum + cents, 0) });
  }
}

export class Courier {
  readonly sent = new Set<string>();

  async send(id: string) {
    this.sent.add(id);
  }
}

/** The options of a step that charges under this id. */
export const cancelling = (bank: Bank, id: string) => ({
  undo: () => bank.cancel(id),
  undoIfUnknown: () => bank.cancel(id),
});

/** The error of an exploration that has to fail. */
export const findingOf = (body, options?: ExploreOptions) =>
  explore(body, options).then(
    ({ schedules }) => Promise.reject(new Error(`all ${schedules} schedules passed`)),
    (error) => error,
  );

/** `body(sim, isBuggy)` hides a bug that no fault-free run shows, and that `found` describes. */
export function itFinds(name: string, found: RegExp, body, options?: ExploreOptions) {
  it(`finds that ${name}`, async () => {
    const buggy = (sim) => body(sim, true);
    const error = await findingOf(buggy, options);
    expect(error.message).toMatch(/^Schedule \d+ fails/);
    expect(error.message).toMatch(found);
    expect((await findingOf(buggy, { only: error.only })).only).toBe(error.only);
  });

  it(`passes the twin of: ${name}`, async () => {
    const { schedules } = await explore((sim) => body(sim, false), options);
    expect(schedules).toBeGreaterThan(5);
  }, 300_000);
}
