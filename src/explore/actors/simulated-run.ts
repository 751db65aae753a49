// `sim.start`: a durable run, on the real replay code and a journal in memory.

import { expectName } from '../../adapters/durable/checks.js';
import { outside as withoutContext } from '../../adapters/durable/engine/outside.js';
import { MustRepeat } from '../../adapters/durable/run/effect.js';
import { Execution, type Stop } from '../../adapters/durable/run/execution.js';
import type { Message } from '../../adapters/durable/run/inbox.js';
import { Journal } from '../../adapters/durable/run/journal.js';
import { NAMES, type Entry, type Start } from '../../adapters/durable/stored/format.js';
import { toStart, writeStart, type Application } from '../../adapters/durable/stored/start.js';
import { Values } from '../../adapters/durable/stored/values.js';
import { Carrier } from '../../adapters/shared/carry.js';
import { expected } from '../../adapters/shared/misuse.js';
import { describeCommand, type AnyCommand, type Result } from '../../index.js';
import { ignore } from '../../support/maybe-promise.js';
import { isRecord } from '../../support/objects.js';
import { passPoint, RANK } from '../points/point.js';
import { Site } from '../site.js';
import { showCall } from '../../adapters/shared/story.js';
import type { CallOutcome, SimulatedRunOptions } from '../types.js';
import { outside, type Interruption, type Life, type World } from '../world.js';
import { BaseActor, outcomeOf } from './base-actor.js';

const WHERE = 'sim.start()';

/** The name under which the run is stored, which a deploy does not change. */
const STORED_NAME = 'run';

/** So that a replay which reads the clock sees another time. */
const DOWNTIME_MS = 1000;

const TOLD = {
  cancel: 'the run is cancelled',
  crash: 'the process dies, and another replays the run',
  deploy: 'the new code is deployed, and replays the run',
};

export class SimulatedRun extends BaseActor {
  isAwaited = false;
  readonly #newest: () => AnyCommand;
  readonly #options: SimulatedRunOptions;
  /** Makes the command of the code that is deployed. */
  #make: () => AnyCommand;
  #application: Application;
  #execution: Execution | undefined;
  #deviationsAtResume = 0;
  readonly #start: Start;
  /** What the database would hold. */
  readonly #steps: Entry[][] = [];
  readonly #messages: Message[] = [];
  /** Whoever sends a message outlives the run's process. */
  readonly #sender = this.newLife();

  constructor(
    world: World,
    make: () => AnyCommand,
    args: readonly unknown[],
    options: SimulatedRunOptions,
  ) {
    super(world);
    this.#newest = make;
    this.#options = options;
    this.#make = options.upgradeFrom ?? make;
    this.#application = this.#makeApplication();
    this.#start = toStart(writeStart(this.#application, STORED_NAME, args), false);
    this.tell(`${showCall(this.name, args)} is started as a durable run`, { site: new Site() });
    this.#execute(true);
  }

  get interruptions(): Interruption[] {
    if (this.hasEnded) return [];
    const isCancelled = this.#messages.some(({ topic }) => topic === NAMES.cancelTopic);
    return [
      ...(isCancelled ? [] : ['cancel' as const]),
      'crash',
      ...(this.#make === this.#newest ? [] : ['deploy' as const]),
    ];
  }

  interrupt(how: Interruption): void {
    this.tell(TOLD[how], { isMarked: true });
    if (how === 'cancel') return this.#leave(NAMES.cancelTopic, '');
    if (how === 'deploy') this.#make = this.#newest;
    this.#restart();
  }

  result(): Promise<CallOutcome> {
    this.isAwaited = true;
    this.world.stir();
    return this.outcome;
  }

  async send(topic: string, value: unknown): Promise<void> {
    expectName('sim.start(): send()', 'topic', topic);
    const text = this.#application.values.encode('sim.start(): send()', 'value', value);
    const work = {
      method: 'send',
      text: showCall('send', value === undefined ? [topic] : [topic, value]),
      showAnswer: () => (this.hasEnded ? 'the run has ended' : ''),
      act: () => this.#leave(topic, text),
      faults: [],
      rank: RANK.message,
    };
    // A schedule that is stopped lets no point through, and its body must still end.
    const stopped = new Promise<void>((resolve) => this.#sender.onDeath.add(resolve));
    if (!this.world.isOver) await Promise.race([passPoint({ life: this.#sender }, work), stopped]);
  }

  #leave(topic: string, value: string): void {
    this.#messages.push({
      id: String(this.#messages.length),
      topic,
      value,
      sentAt: this.world.clock.date,
    });
    if (!this.hasEnded) this.enter(() => this.#execution?.wake());
  }

  #restart(): void {
    this.world.kill(this.life);
    this.world.clock.elapsed += DOWNTIME_MS;
    this.life = this.newLife();
    try {
      this.#application = outside(() => this.#makeApplication());
    } catch (cause) {
      return this.world.fail('The command could not be made again.', { cause });
    }
    this.#execute(false);
  }

  #makeApplication(): Application {
    const command = this.#make();
    if (!isRecord(command) || typeof command.call !== 'function') {
      throw expected(
        WHERE,
        'its function to give a command',
        command,
        'Write () => new PlaceOrder(…).',
      );
    }
    const { name, errors: declared = [] } = describeCommand(command);
    const { errors = [], classes = [] } = this.#options;
    const values = new Values(`${WHERE} options errors and classes`, [
      ...declared,
      ...errors,
      ...classes,
    ]);
    this.name = name;
    return { commands: new Map([[STORED_NAME, command]]), values, carrier: new Carrier(WHERE) };
  }

  #execute(isNew: boolean): void {
    const { life } = this;
    const read = () => Promise.resolve([...this.#messages]);
    const execution = (this.#execution = new Execution(
      this.#application,
      this.#start,
      this.#journalFor(life),
      read,
    ));
    // As on a real engine, the run sees nothing of the async context that started it.
    const stopped = withoutContext(() => this.enter(() => execution.run(isNew)));
    void stopped.then((stop) => life.isDead || outside(() => this.#stopped(stop)));
  }

  #journalFor(life: Life): Journal {
    let next = 0;
    return new Journal((make) =>
      // No run waits for a turn here, so each step is made at once.
      life.isDead
        ? new Promise(ignore)
        : Promise.resolve((this.#steps[next++] ??= make() as Entry[])),
    );
  }

  #stopped(stop: Stop): void {
    const { values } = this.#application;
    if (stop.type === 'ended') {
      const { status, value } = stop.end;
      // The end of any other run holds its result.
      const ending =
        status === 'exception'
          ? { exception: values.decodeThrown(value) }
          : { result: values.decode(WHERE, value) as Result };
      return this.end(outcomeOf(ending));
    }
    if (stop.type !== 'parked')
      return this.world.fail(
        'The run could not be executed.',
        'error' in stop ? { cause: stop.error } : undefined,
      );

    // Whoever is on call would resume a run that is parked only because something was down.
    const owesBrokenUndo = this.undos.some(
      (undo) => undo.life === this.life && undo.isBroken && !undo.hasSucceeded,
    );
    // One that is parked again with no new fault would never go on.
    const hasMetFault = this.world.deviations > this.#deviationsAtResume;
    const isResumed = owesBrokenUndo || (stop.cause instanceof MustRepeat && hasMetFault);
    this.#deviationsAtResume = this.world.deviations;
    this.tell(isResumed ? 'the run is parked, and is resumed' : 'the run is parked', {
      isMarked: !isResumed,
    });
    if (isResumed) this.#restart();
    else this.world.fail(`The run is parked. ${stop.reason}`);
  }
}
