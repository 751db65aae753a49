// The object through which runs are started and found, in an engine and in a client.

import { randomUUID } from 'node:crypto';
import { oneLine } from '../../support/text.js';
import { expected, expectOptions } from '../shared/misuse.js';
import { expectCount, expectName } from './checks.js';
import type { RunStore } from './engine/store.js';
import { STATUSES } from './engine/tables.js';
import { Outbox } from './outbox.js';
import { expectUsable, RunHandle } from './run-handle.js';
import { writeStart, type Application } from './stored/start.js';
import type { DurableRun, RunStatus, RunSummary, StartOptions } from './types.js';

export class Runs {
  readonly #store: RunStore;
  readonly #application: Application;
  readonly #outbox: Outbox;

  constructor(store: RunStore, application: Application) {
    this.#store = store;
    this.#application = application;
    this.#outbox = new Outbox(store);
  }

  async start(name: string, args: unknown, options: StartOptions = {}): Promise<DurableRun> {
    const where = 'runs.start()';
    expectUsable(where, this.#store);
    this.#expectCommand(where, name);
    if (!Array.isArray(args)) {
      throw expected(
        where,
        'an array of arguments',
        args,
        "Write runs.start('placeOrder', [order]).",
      );
    }
    expectOptions(where, options, ['id', 'transaction']);
    const { id = randomUUID(), transaction } = options;
    expectName(where, 'id', id);
    const start = writeStart(this.#application, name, args);
    if (transaction === undefined) this.#outbox.expectFree(id);
    const known =
      transaction === undefined
        ? await this.#store.start(id, start)
        : { commit: await this.#outbox.start(transaction, id, start) };
    return new RunHandle(this.#store, this.#application.values, id, { name, ...known });
  }

  get(id: string, name?: string): DurableRun {
    expectName('runs.get()', 'id', id);
    if (name !== undefined) this.#expectCommand('runs.get()', name);
    return new RunHandle(this.#store, this.#application.values, id, { name });
  }

  async list(options: { status?: RunStatus; limit?: number } = {}): Promise<RunSummary[]> {
    const where = 'runs.list()';
    expectUsable(where, this.#store);
    expectOptions(where, options, ['status', 'limit']);
    const { status, limit } = options;
    if (status !== undefined && !STATUSES.includes(status)) {
      throw expected(
        `${where} option status`,
        'a status',
        status,
        `Pass one of ${STATUSES.join(', ')}.`,
      );
    }
    expectCount(`${where} option limit`, limit, 'Leave it out for all runs.');
    return await this.#store.tables.listRuns(status, limit);
  }

  close(): Promise<void> {
    return this.#store.close();
  }

  #expectCommand(where: string, name: string): void {
    const { commands } = this.#application;
    // A client has only the types of the commands.
    if (!commands) return expectName(where, 'the name of a command', name);
    if (commands.has(name)) return;
    const fix = `Pass one of those given to durableCommands(): ${oneLine([...commands.keys()].join(', '))}.`;
    throw expected(where, 'the name of a command', name, fix);
  }
}
