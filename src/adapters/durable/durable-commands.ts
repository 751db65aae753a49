// Starts the engine, and gives the object through which runs are started and found.

import { randomUUID } from 'node:crypto';
import { describeCommand, detach, type AnyCommand } from '../../index.js';
import { attempt, ignore } from '../../support/maybe-promise.js';
import { describe, oneLine, quote } from '../../support/text.js';
import { Carrier } from '../shared/carry.js';
import { expected, expectOptions } from '../shared/misuse.js';
import { expectCommands, expectCount, expectDurableOptions, expectName } from './checks.js';
import { Engine } from './engine/engine.js';
import { outside } from './engine/outside.js';
import { listRuns, STATUSES } from './engine/tables.js';
import { Outbox } from './outbox.js';
import { expectUsable, RunHandle } from './run-handle.js';
import { writeStart, type Application } from './stored/start.js';
import { Values } from './stored/values.js';
import type {
  Commands,
  DurableCommands,
  DurableOptions,
  DurableRun,
  RunStatus,
  RunSummary,
  StartOptions,
} from './types.js';
import { warn } from './warn.js';

/**
 * Starts the engine, which goes on with the unfinished runs of these commands.
 *
 *     const runs = await durableCommands({ placeOrder }, { url, version: '1' });
 *     const run = await runs.start('placeOrder', [order], { id: order.id });
 *     const result = await run.result();
 */
export async function durableCommands<C extends Commands<C>>(
  commands: C,
  options: DurableOptions = {},
): Promise<DurableCommands<C>> {
  const where = 'durableCommands()';
  expectCommands(where, commands);
  expectDurableOptions(where, options);
  const {
    url,
    directory = '.cupric',
    version = '1',
    concurrency,
    errors = [],
    classes = [],
  } = options;
  if (
    url === undefined &&
    options.directory === undefined &&
    process.env.NODE_ENV === 'production'
  ) {
    warn(
      `${where} has no url in production, so its runs are in the folder ${directory}. Pass url, or directory if that is meant.`,
    );
  }
  const byName = new Map(Object.entries<AnyCommand>(commands));
  const declared = [...byName.values()].flatMap((command) => describeCommand(command).errors ?? []);
  const application = {
    commands: byName,
    values: new Values(`${where} options errors and classes`, [...declared, ...errors, ...classes]),
    carrier: new Carrier(where, options.carry),
  };
  const onParked = reporter(options.onParked);
  const settings = { url, directory, version, concurrency, application, onParked };
  const engine = await outside(() => detach(() => Engine.open(settings)));
  // Each run gives the result of the command that it was started with, which the class does not track.
  return new Runs(engine, application) as unknown as DurableCommands<C>;
}

class Runs {
  readonly #engine: Engine;
  readonly #application: Application;
  readonly #outbox: Outbox;

  constructor(engine: Engine, application: Application) {
    this.#engine = engine;
    this.#application = application;
    this.#outbox = new Outbox(engine);
  }

  async start(name: string, args: unknown, options: StartOptions = {}): Promise<DurableRun> {
    const where = 'runs.start()';
    expectUsable(where, this.#engine);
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
        ? await this.#engine.start(id, start)
        : { commit: await this.#outbox.start(transaction, id, start) };
    return new RunHandle(this.#engine, this.#application.values, id, { name, ...known });
  }

  get(id: string, name?: string): DurableRun {
    expectName('runs.get()', 'id', id);
    if (name !== undefined) this.#expectCommand('runs.get()', name);
    return new RunHandle(this.#engine, this.#application.values, id, { name });
  }

  async list(options: { status?: RunStatus; limit?: number } = {}): Promise<RunSummary[]> {
    const where = 'runs.list()';
    expectUsable(where, this.#engine);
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
    return await listRuns(this.#engine.query, status, limit);
  }

  close(): Promise<void> {
    return this.#engine.close();
  }

  #expectCommand(where: string, name: string): void {
    const { commands } = this.#application;
    if (commands.has(name)) return;
    const fix = `Pass one of those given to durableCommands(): ${oneLine([...commands.keys()].join(', '))}.`;
    throw expected(where, 'the name of a command', name, fix);
  }
}

/** The run is parked whatever the hook does. If that throws, the warning is emitted after all. */
function reporter(hook: DurableOptions['onParked']): (id: string, reason: string) => void {
  return (id, reason) => {
    const text = `The durable run ${describe(id)} is parked. ${reason.replaceAll('\n', ' ')}`;
    if (!hook) return warn(text);
    void attempt(
      () => hook(id, reason),
      ignore,
      (exception) => warn(`${text} Then onParked threw: ${quote(exception)}`, exception),
    );
  };
}
