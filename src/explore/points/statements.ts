// The statements that are on their way to a real database. Their answers are handed over in the order
// in which they were sent, and only when the scheduler asks, so that no real delay changes a schedule.

import { deferred } from '../../support/maybe-promise.js';
import { oneLine } from '../../support/text.js';
import { atMost } from '../../adapters/durable/run/deadline.js';
import { show } from '../../adapters/shared/story.js';
import { outside, type Fault, type RealWork, type World } from '../world.js';

export interface Sent {
  /** The session that it runs in, if it can be blocked there. */
  readonly pid: number | undefined;
  readonly answered: Promise<void>;
  /** Set once it has been answered. */
  handOver?: () => void;
}

/** Gives whether each of these, none of which has been answered, waits for a lock of another call. */
export type AreBlocked = (unanswered: readonly Sent[]) => Promise<boolean>;

const FIRST_LOOK_MS = 4;
const PATIENCE_MS = 30_000;

export class Statements implements RealWork {
  readonly #world: World;
  readonly #areBlocked: AreBlocked | undefined;
  #sent: Sent[] = [];

  constructor(world: World, areBlocked?: AreBlocked) {
    this.#world = world;
    this.#areBlocked = areBlocked;
  }

  send<T>(work: () => Promise<T>, pid?: number): Promise<T> {
    const answer = deferred<T>();
    const sent: Sent = {
      pid,
      answered: outside(async () => {
        try {
          const value = await work();
          sent.handOver = () => answer.resolve(value);
        } catch (exception) {
          sent.handOver = () => answer.reject(exception);
        }
      }),
    };
    this.#sent.push(sent);
    this.#world.stir();
    return answer.promise;
  }

  async settle(): Promise<boolean> {
    const giveUpAt = Date.now() + PATIENCE_MS;
    for (let ms = FIRST_LOOK_MS; this.#unanswered().length > 0; ms = Math.min(2 * ms, 100)) {
      await atMost(ms, Promise.all(this.#unanswered().map(({ answered }) => answered)));
      const unanswered = this.#unanswered();
      const areBlocked = unanswered.length > 0 && (await this.#areBlocked?.(unanswered));
      // An answer that has come during the look may have freed a lock.
      if (areBlocked && this.#unanswered().length === unanswered.length) break;
      if (Date.now() < giveUpAt) continue;
      this.#world.fail(
        `The database has not answered for ${PATIENCE_MS / 1000} s.\nLook for a transaction that the body has left open.`,
      );
      this.#sent = [];
    }
    const answered = this.#sent.filter(({ handOver }) => handOver);
    this.#sent = this.#unanswered();
    for (const { handOver } of answered) handOver!();
    // A turn of the event loop, in which whoever waited can send a further statement.
    if (answered.length > 0) await new Promise((resolve) => setImmediate(resolve));
    return answered.length > 0;
  }

  #unanswered(): Sent[] {
    return this.#sent.filter(({ handOver }) => !handOver);
  }
}

export type Verb = 'begin' | 'commit' | 'rollback' | 'query';

export function verbOf(sql: string): Verb {
  if (/^\s*(begin|start\s+transaction)\b[^;]*;?\s*$/i.test(sql)) return 'begin';
  if (/^\s*(commit|end)\b/i.test(sql)) return 'commit';
  return /^\s*(rollback|abort)\b(?!.*\bto\b)/i.test(sql) ? 'rollback' : 'query';
}

/** A fault after a statement differs from one before it only if the statement has been committed. */
export function faultsOf(verb: Verb, isInTransaction: boolean): Fault[] {
  if (verb === 'rollback') return [];
  const commits = verb === 'commit' || (verb === 'query' && !isInTransaction);
  return commits ? ['fails', 'lost', 'crash after', 'deploy after'] : ['fails'];
}

/** A statement that fails, and so really aborts its transaction. */
export const FAILING_SQL = 'select 1 / 0';

export function showStatement(name: string, sql: string, values: unknown): string {
  const parameters = Array.isArray(values) && values.length > 0 ? ` ${show(values)}` : '';
  return `${name}: ${oneLine(sql.trim().replace(/\s+/g, ' '), 70)}${parameters}`;
}

export function showRows(answer: unknown): string {
  const { rows } = Object(answer) as { rows?: unknown[] };
  return rows?.length ? show(rows.length === 1 ? rows[0] : rows) : '';
}
