// Stores the call that a run is to make, and reads it back.

import { randomUUID } from 'node:crypto';
import type { AnyCommand } from '../../../index.js';
import { describe, messageOf, oneLine } from '../../../support/text.js';
import type { CarriedStores, Carrier } from '../../shared/carry.js';
import type { Fingerprint } from '../../shared/codec/fingerprint.js';
import { FORMAT, type Start } from './format.js';
import type { Values } from './values.js';

/** What the user has given `durableCommands`. */
export interface Application {
  /** A client has none. */
  readonly commands?: ReadonlyMap<string, AnyCommand>;
  readonly values: Values;
  readonly carrier: Carrier;
}

/** The engine decides whether it is queued. */
export type NewStart = Omit<Start, 'queued' | 'fingerprint'> & {
  readonly fingerprint: Fingerprint;
};

export function toStart(start: NewStart, queued: boolean): Start {
  return { ...start, fingerprint: start.fingerprint.text, queued };
}

export function writeStart(
  { values, carrier }: Application,
  name: string,
  args: readonly unknown[],
): NewStart {
  const where = `${oneLine(name)}: runs.start()`;
  const stores = carrier.capture();
  return {
    format: FORMAT,
    name,
    seed: randomUUID(),
    args: values.encode(where, 'arguments', args),
    fingerprint: values.fingerprint(where, args),
    carried: stores && values.encode(where, 'carry', stores),
  };
}

/** It throws if this process cannot run what was stored. */
export function readStart(
  { commands, values, carrier }: Application,
  start: Start,
): { command: AnyCommand; args: unknown[]; stores: CarriedStores | undefined } {
  if (start.format !== FORMAT) {
    throw new Error(
      `The run has format ${describe(start.format)}, and this process reads format ${FORMAT}.\n` +
        'A later release of Cupric started it. Upgrade this process, and resume the run.',
    );
  }
  const command = commands?.get(start.name);
  if (!command) {
    throw new Error(
      `This process has no command ${describe(start.name)}.\n` +
        'Give every process of a version the same commands, and resume the run.',
    );
  }
  const where = `The command ${oneLine(start.name)}`;
  // `writeStart` has stored a list of arguments, and the stores by name.
  const args = values.decode(where, start.args) as unknown[];
  const stores = (start.carried && values.decode(where, start.carried)) as
    CarriedStores | undefined;
  try {
    carrier.expectKnown(stores);
  } catch (cause) {
    throw new Error(`The run cannot go on: ${messageOf(cause)}`, { cause });
  }
  return { command, args, stores };
}
