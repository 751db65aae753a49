// Starts the engine, or a client that executes nothing.

import { describeCommand, detach, type AnyCommand } from '../../index.js';
import { attempt, ignore } from '../../support/maybe-promise.js';
import { misuse } from '../../support/misuse.js';
import { describe, quote } from '../../support/text.js';
import { Carrier } from '../shared/carry.js';
import {
  CLIENT_OPTIONS,
  ENGINE_OPTIONS,
  expectCommands,
  expectDurableOptions,
  expectSchedules,
} from './checks.js';
import { Engine } from './engine/engine.js';
import { outside } from './engine/outside.js';
import { RunStore, type Address } from './engine/store.js';
import { Runs } from './runs.js';
import type { Application } from './stored/start.js';
import { Values } from './stored/values.js';
import type {
  CheckedSchedules,
  Commands,
  DurableClientOptions,
  DurableCommands,
  DurableOptions,
} from './types.js';
import { warn } from './warn.js';

/**
 * Starts the engine, which goes on with the unfinished runs of these commands.
 *
 *     const runs = await durableCommands({ placeOrder }, { url, version: '1' });
 *     const run = await runs.start('placeOrder', [order], { id: order.id });
 *     const result = await run.result();
 */
export async function durableCommands<C extends Commands<C>, Scheduled extends string = string>(
  commands: C,
  options: DurableOptions & {
    schedules?:
      (Readonly<Record<Scheduled, string>> & NoInfer<CheckedSchedules<C, Scheduled>>) | undefined;
  } = {},
): Promise<DurableCommands<C>> {
  const where = 'durableCommands()';
  expectCommands(where, commands);
  expectDurableOptions(where, options, ENGINE_OPTIONS);
  const { concurrency, keepMs, schedules = {} } = options;
  expectSchedules(where, schedules, commands);
  const address = addressIn(options);
  if (
    options.url === undefined &&
    options.directory === undefined &&
    process.env.NODE_ENV === 'production'
  ) {
    warn(
      `${where} has no url in production, so its runs are in the folder ${address.directory}. Pass url, or directory if that is meant.`,
    );
  }
  const application = applicationOf(where, options, new Map(Object.entries<AnyCommand>(commands)));
  const hooks = {
    onParked: reporter(
      'onParked',
      options.onParked,
      (reason) => `is parked. ${reason.replaceAll('\n', ' ')}`,
    ),
    onException: reporter(
      'onException',
      options.onException,
      (exception) => `threw: ${quote(exception)}`,
    ),
  };
  const settings = { application, concurrency, schedules, keepMs, ...hooks };
  const engine = await outside(() => detach(() => Engine.launch(address, settings)));
  // Each run gives the result of the command that it was started with, which the class does not track.
  return new Runs(engine, application) as unknown as DurableCommands<C>;
}

/**
 * Starts, finds and steers runs from a script or a web process. It executes nothing, and takes over nothing.
 *
 *     const runs = await durableClient<typeof commands>({ url });
 *     console.log(String(await runs.get('order 7').describe()));
 */
export async function durableClient<C extends Commands<C> = Record<string, AnyCommand>>(
  options: DurableClientOptions,
): Promise<DurableCommands<C>> {
  const where = 'durableClient()';
  expectDurableOptions(where, options, CLIENT_OPTIONS);
  if (options.url === undefined && options.directory === undefined) {
    throw misuse(
      `${where} expected a url, but received none, and no engine would see its runs.\n` +
        'Pass the url of the engine, or the directory of an embedded one that has stopped.',
    );
  }
  const application = applicationOf(where, options);
  const store = await outside(() => detach(() => RunStore.open(addressIn(options))));
  // The names and the arguments are checked by the types alone.
  return new Runs(store, application) as unknown as DurableCommands<C>;
}

function addressIn(options: DurableClientOptions): Address {
  const { url, directory = '.cupric', schema = 'dbos', version = '1' } = options;
  return { url, directory, schema, version };
}

function applicationOf(
  where: string,
  { errors = [], classes = [], carry }: DurableClientOptions,
  commands?: Application['commands'],
): Application {
  const declared = [...(commands?.values() ?? [])].flatMap(
    (one) => describeCommand(one).errors ?? [],
  );
  return {
    commands,
    values: new Values(`${where} options errors and classes`, [...declared, ...errors, ...classes]),
    carrier: new Carrier(where, carry),
  };
}

/** The run goes its way whatever the hook does. If that throws, the warning is emitted after all. */
function reporter<Why>(
  name: string,
  hook: ((id: string, why: Why) => unknown) | undefined,
  tell: (why: Why) => string,
): (id: string, why: Why) => void {
  return (id, why) => {
    const text = `The durable run ${describe(id)} ${tell(why)}`;
    if (!hook) return warn(text, typeof why === 'string' ? undefined : why);
    void attempt(
      () => hook(id, why),
      ignore,
      (exception) => warn(`${text} Then ${name} threw: ${quote(exception)}`, exception),
    );
  };
}
