// The messages that were sent to one run, and the calls of `waitFor` that wait for them.

import { NAMES } from '../stored/format.js';

export interface Message {
  readonly id: string;
  readonly topic: string;
  readonly value: string;
  /** In milliseconds since 1970, by the database's clock. */
  readonly sentAt: number;
}

/** Reads the run's messages that have come since its last call, oldest first. It may give one again. */
export type ReadMessages = () => Promise<Message[]>;

export class Inbox {
  readonly #read: ReadMessages;
  readonly #known = new Set<string>();
  readonly #unread: Message[] = [];
  readonly #readers: { topics: readonly string[]; take: (message: Message) => void }[] = [];
  /** The messages that came after a cancellation which the run's code has yet to be told of. */
  #held: Message[] | undefined = [];
  #refreshed: Promise<void> = Promise.resolve();
  #isRefreshDue = false;
  hasCancel = false;

  /** `taken` has the ids of the messages that the history has used. */
  constructor(read: ReadMessages, taken: Iterable<string>) {
    this.#read = read;
    for (const id of taken) this.#known.add(id);
  }

  /** Looks for new messages. Calls that come while it does share one more look. */
  refresh(): Promise<void> {
    if (this.#isRefreshDue) return this.#refreshed;
    this.#isRefreshDue = true;
    return (this.#refreshed = this.#refreshed.then(async () => {
      this.#isRefreshDue = false;
      for (const message of await this.#read())
        if (!this.#known.has(message.id)) this.#receive(message);
    }));
  }

  /**
   * Calls `take` with the next message of these topics, and returns a function that stops waiting.
   * If the deadline has passed already, only a message that was sent before it counts.
   */
  listen(
    topics: readonly string[],
    deadline: number,
    take: (message: Message) => void,
  ): () => void {
    const reader = { topics, take };
    const latest = Date.now() < deadline ? Infinity : deadline;
    const fits = (each: Message): boolean => topics.includes(each.topic) && each.sentAt <= latest;
    const message = removeFirst(this.#unread, fits);
    if (message) take(message);
    else this.#readers.push(reader);
    return () => void removeFirst(this.#readers, (each) => each === reader);
  }

  /** Whether a message of this topic has come that no wait has taken. */
  hasUnread(topic: string): boolean {
    return [...this.#unread, ...(this.#held ?? [])].some((message) => message.topic === topic);
  }

  /** The cancellation has ended the waits before it, so later messages are left for the undos. */
  cancelled(): void {
    const held = this.#held ?? [];
    this.#held = undefined;
    for (const message of held) this.#receive(message);
  }

  #receive(message: Message): void {
    this.#known.add(message.id);
    if (message.topic === NAMES.cancelTopic) return void (this.hasCancel = true);
    if (this.hasCancel && this.#held) return void this.#held.push(message);
    const reader = removeFirst(this.#readers, ({ topics }) => topics.includes(message.topic));
    if (reader) reader.take(message);
    else this.#unread.push(message);
  }
}

function removeFirst<T>(list: T[], matches: (item: T) => boolean): T | undefined {
  const index = list.findIndex(matches);
  return index < 0 ? undefined : list.splice(index, 1)[0];
}
