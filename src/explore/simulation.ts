// The `sim` that a body is given: it checks what it gets, and hands that on.

import { expected, expectOptions } from '../adapters/shared/misuse.js';
import { expectFlag, expectFunction, hintFor, misuse } from '../support/misuse.js';
import { isRecord } from '../support/objects.js';
import { SimulatedCall } from './actors/simulated-call.js';
import { SimulatedRun } from './actors/simulated-run.js';
import { database } from './points/database.js';
import { faulty } from './points/faulty.js';
import type { Simulation } from './types.js';
import { places, type World } from './world.js';

export function simulationOf(world: World): Simulation {
  function expectCallable(
    where: string,
    args: unknown,
    example: string,
  ): asserts args is unknown[] {
    if (places.getStore()) {
      throw misuse(
        `${where} expected to be called by the body, but it is inside a simulated call.\nThere, call the command itself.`,
      );
    }
    if (world.isOver) {
      throw misuse(
        `${where} expected a schedule that is running, but this one has ended.\nAwait all work in the body, and use only the sim that it was given.`,
      );
    }
    if (!Array.isArray(args))
      throw expected(where, 'an array of arguments', args, `Write ${example}.`);
  }

  // Each view has the type of its object, and each outcome that of its command.
  return {
    faulty: (name, object, options = {}) => faulty(name, object, options) as never,

    database: (db) => database(world, db) as never,

    call(command, args, options = {}) {
      const where = 'sim.call()';
      const example = 'sim.call(placeOrder, [order])';
      if (!isRecord(command) || typeof command.call !== 'function') {
        throw expected(
          where,
          'an instance of a command',
          command,
          `Write ${example}.${hintFor(command)}`,
        );
      }
      expectCallable(where, args, example);
      expectOptions(where, options, ['crashes']);
      const crashes = expectFlag(`${where} option crashes`, options.crashes);
      return new SimulatedCall(world, command, args, crashes).outcome as never;
    },

    start(make, args, options = {}) {
      const where = 'sim.start()';
      const example = 'sim.start(() => new PlaceOrder(bank), [order])';
      expectFunction(
        where,
        make,
        `Write ${example}, so that a process which takes over has a command of its own.`,
      );
      expectCallable(where, args, example);
      expectOptions(where, options, ['errors', 'classes', 'upgradeFrom']);
      if (options.upgradeFrom !== undefined)
        expectFunction(
          `${where} option upgradeFrom`,
          options.upgradeFrom,
          'Write upgradeFrom: () => new OldPlaceOrder(bank).',
        );
      for (const key of ['errors', 'classes'] as const) {
        const list: unknown = options[key] ?? [];
        if (!Array.isArray(list))
          throw expected(`${where} option ${key}`, 'an array', list, 'Pass a list of classes.');
      }
      const run = new SimulatedRun(world, make, args, options);
      return {
        result: () => run.result() as never,
        send: (topic, value) => run.send(topic, value),
      };
    },
  };
}
