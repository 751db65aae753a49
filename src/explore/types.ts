// The public types.

import type { StoredClass } from '../adapters/shared/codec/classes.js';
import type { AnyCommand, ArgumentsOf, Command, ErrorOf, ValueOf } from '../index.js';
import type { AnyClass } from '../support/brand.js';

/** The ways in which a schedule may depart from the fault-free run, apart from reorders and deploys. */
export type DeviationKind = 'fails' | 'lost' | 'slow' | 'cancel' | 'crash' | 'late';

export interface ExploreOptions {
  /** The most deviations in one schedule. The default is 2, and 0 is the fault-free run alone. */
  deviations?: number | undefined;
  /** The kinds to try. The default is all but `late`. Reorders and deploys are always tried. */
  kinds?: readonly DeviationKind[] | undefined;
  /** Runs one schedule, as a failure's message has named it. */
  only?: string | undefined;
  /** It rejects if there are more schedules than this. The default is 20,000. */
  maxSchedules?: number | undefined;
}

/** What was tried. */
export interface Exploration {
  readonly schedules: number;
  /** How many different points those have reached. */
  readonly points: number;
}

export interface FaultyOptions {
  /** The kinds to try at this object's points. */
  kinds?: readonly DeviationKind[] | undefined;
  /** What its methods throw, or a function that makes that from a name such as `bank.charge`. */
  error?: object | string | ((method: string) => unknown) | undefined;
}

export interface SimulatedRunOptions {
  /** As those of `durableCommands`. */
  errors?: readonly AnyClass[] | undefined;
  classes?: readonly StoredClass[] | undefined;
  // To name `Command` keeps the build from splitting its types, which a user's declarations could then not name.
  /** Makes the earlier code. The run begins on that, and a deploy may come at any point. */
  upgradeFrom?: (() => AnyCommand | Command) | undefined;
}

/** How a call has ended. */
export type CallOutcome<Value = unknown, Error = unknown> =
  | { status: 'success'; value: Value; error: undefined; exception: undefined }
  | { status: 'failure'; value: undefined; error: Error; exception: undefined }
  | { status: 'exception'; value: undefined; error: undefined; exception: unknown }
  | { status: 'crashed'; value: undefined; error: undefined; exception: undefined };

export interface SimulatedRun<Value = unknown, Error = unknown> {
  /** How the run has ended. It never rejects, and a run outlives every crash. */
  result(): Promise<Exclude<CallOutcome<Value, Error>, { status: 'crashed' }>>;
  /** Leaves a message for `waitFor`. It is a point, so it may come too late. */
  send(topic: string, value?: unknown): Promise<void>;
}

/** What the body of `explore` is given, for one schedule. */
export interface Simulation {
  /** A view of the object, whose asynchronous methods are points where a fault can happen. */
  faulty<T extends object>(name: string, object: T, options?: FaultyOptions): T;
  /** A view of a PGlite or of a `Pool` of `pg`, whose statements and commits are points. */
  database<Db extends { query: (...args: never) => unknown }>(db: Db): Db;
  /** Calls the command in virtual time. It never rejects. With `crashes`, its process may die. */
  call<C extends AnyCommand>(
    command: C,
    args: Readonly<ArgumentsOf<C>>,
    options?: { crashes?: boolean | undefined },
  ): Promise<CallOutcome<ValueOf<C>, ErrorOf<C>>>;
  /** Starts a durable run. The function makes the command, anew for each process that works on the run. */
  start<C extends AnyCommand>(
    make: () => C,
    args: Readonly<ArgumentsOf<C>>,
    options?: SimulatedRunOptions,
  ): SimulatedRun<ValueOf<C>, ErrorOf<C>>;
}
