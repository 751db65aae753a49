// One connection that a simulated call has taken from a pool. Its statements are points.

import { withCallback } from '../../adapters/shared/pg-callback.js';
import { withMembers } from '../../adapters/shared/with-members.js';
import { ignore } from '../../support/maybe-promise.js';
import { misuse } from '../../support/misuse.js';
import { Site } from '../site.js';
import { places, type Place } from '../world.js';
import type { LockMonitor, PoolClient } from './locks.js';
import { passPoint } from './point.js';
import {
  FAILING_SQL,
  faultsOf,
  showRows,
  showStatement,
  verbOf,
  type Statements,
} from './statements.js';

interface Lender {
  readonly name: string;
  readonly statements: Statements;
  readonly monitor: LockMonitor;
  readonly onRelease: () => void;
}

export class Connection {
  readonly view: PoolClient;
  readonly #client: PoolClient;
  readonly #lender: Lender;
  readonly #owner: Place;
  #state: 'idle' | 'in a transaction' | 'broken' | 'released' = 'idle';
  #isAnswerDue = false;
  /** A session runs its statements in the order in which they were sent. */
  #last: Promise<unknown> = Promise.resolve();

  constructor(owner: Place, client: PoolClient, lender: Lender) {
    this.#owner = owner;
    this.#client = client;
    this.#lender = lender;
    this.view = withMembers(client, {
      query: (...args: unknown[]) =>
        withCallback(args, (given) => this.query(places.getStore() ?? owner, given)),
      release: () => this.release(),
    });
    owner.life.onDeath.add(this.#die);
  }

  query(place: Place, args: unknown[], site = new Site()): Promise<unknown> {
    const [given, values] = args;
    // `pg` takes the text alone, or in an object.
    const config = (typeof given === 'string' ? { text: given } : given) as {
      text: string;
      values?: unknown;
    };
    if ('submit' in config || /^\s*copy\b/i.test(config.text)) throw refuseStream(place);
    const verb = verbOf(config.text);
    const { name } = this.#lender;

    const sending = this.#last.then(() => {
      if (this.#state === 'broken' || this.#state === 'released') throw connectionLost();
      const isInTransaction = this.#state === 'in a transaction';
      return passPoint(place, {
        method: `${name}.${verb}`,
        text: showStatement(name, config.text, values ?? config.values),
        showAnswer: showRows,
        act: () => {
          if (verb !== 'query') this.#state = verb === 'begin' ? 'in a transaction' : 'idle';
          return this.#send(args);
        },
        faults: faultsOf(verb, isInTransaction),
        inject: () => (isInTransaction && verb === 'query' ? this.#abort() : this.#break()),
        site,
        waitsFor: 'a database',
      });
    });
    this.#last = sending.catch(ignore);
    // A promise of its own, so that nothing but the caller handles its rejection.
    return sending.then();
  }

  /** The real connection goes back clean, and is kept, so that the next schedule need not open one. */
  release(destroy = false): void {
    if (this.#state === 'released') return;
    const [client, { statements, monitor, onRelease }] = [this.#client, this.#lender];
    const [wasOpen, isAnswerDue] = [this.#state === 'in a transaction', this.#isAnswerDue];
    this.#state = 'released';
    this.#owner.life.onDeath.delete(this.#die);
    void statements
      .send(async () => {
        if (isAnswerDue) await monitor.cancel(client.processID);
        if (wasOpen || isAnswerDue) await client.query('rollback').catch(() => (destroy = true));
        client.release(destroy);
      })
      .then(onRelease, onRelease);
  }

  /** A library that has died leaves its listeners on the connection, so that is not used again. */
  readonly #die = (): void => this.release(true);

  async #send(args: unknown[]): Promise<unknown> {
    const { statements, monitor } = this.#lender;
    const { processID } = this.#client;
    this.#isAnswerDue = true;
    try {
      return await statements.send(() => this.#client.query(...args), processID);
    } catch (exception) {
      throw monitor.explain(processID, exception);
    } finally {
      this.#isAnswerDue = false;
    }
  }

  async #abort(): Promise<Error> {
    await this.#send([FAILING_SQL]).catch(ignore);
    return new Error('The database could not run the statement.');
  }

  async #break(): Promise<Error> {
    if (this.#state === 'in a transaction') await this.#send(['rollback']);
    this.#state = 'broken';
    return connectionLost();
  }
}

function connectionLost(): Error {
  return new Error('Connection terminated unexpectedly');
}

/** It fails the exploration too, since the call would only end in an exception, which a body may accept. */
function refuseStream({ life }: Place): Error {
  const mistake = misuse(
    'sim.database() expected a statement with one answer, but received a cursor, a stream or a COPY.\n' +
      'Put that work in a method, on the pool itself, and reach it through sim.faulty().',
  );
  life.world.fail(mistake.message);
  return mistake;
}
