// Reads a run into a description of bounded size.

import { isResult } from '../../../index.js';
import { hide } from '../../../support/objects.js';
import type { RunRow, Tables } from '../engine/tables.js';
import { topicsIn, type Entry, type Outcome } from '../stored/format.js';
import type { Values } from '../stored/values.js';
import type { RunDescription, RunEvent } from '../types.js';
import { OpenWaits } from './open-waits.js';
import { FIRST_EVENTS, timelineOf } from './timeline.js';

const LAST_EVENTS = 40;
const LAST_MESSAGES = 20;

/** Stands for a value that was too large to be read. */
const LEFT_OUT = '<a large value is left out>';

export async function describeRun(
  tables: Tables,
  given: Values,
  row: RunRow,
): Promise<RunDescription> {
  const { end, ...summary } = row;
  const values = given.lenient;
  const decode = (text: string | undefined): unknown =>
    text === undefined ? LEFT_OUT : readable(() => values.decode('A description', text));
  const outcomeOf = ({ status, value: text }: Outcome): Partial<RunEvent> => {
    if (status === 'exception')
      return { exception: text ? readable(() => values.decodeThrown(text)) : LEFT_OUT };
    const value = decode(text);
    if (status === 'failure') return { error: isResult(value) ? value.error : value };
    return { value: isResult(value) ? value.value : value };
  };

  const start = await tables.readStart(row.id);
  const sent = await tables.readLastMessages(row.id, LAST_MESSAGES);
  const unread = new Set(sent.messages.map(({ id }) => id));
  const waits = new OpenWaits();
  // Only the values of those that are kept get decoded.
  const kept: (() => RunEvent)[] = [];
  let [omitted, isFirst] = [0, start?.queued === true];

  for await (const { entry, at } of tables.readEntries(row.id)) {
    waits.read(entry);
    if ('message' in entry && entry.message) unread.delete(entry.message);
    // A run from the queue is begun once without having been interrupted.
    const event = isFirst && entry.type === 'began' ? undefined : eventOf(entry);
    isFirst = false;
    if (!event) continue;
    const outcome =
      'status' in entry &&
      entry.type !== 'patch' &&
      event.type !== 'timeout' &&
      event.type !== 'sleep' &&
      entry;
    kept.push(() => ({ ...event, ...(outcome && outcomeOf(outcome)), at }));
    if (kept.length <= FIRST_EVENTS + LAST_EVENTS) continue;
    kept.splice(FIRST_EVENTS, 1);
    omitted++;
  }

  const messages = sent.messages.map(({ id, topic, value, sentAt }) => ({
    topic,
    value: decode(value),
    sentAt: new Date(sentAt),
    isRead: !unread.has(id),
  }));
  const description: RunDescription = {
    ...summary,
    args: [decode(start?.args)].flat(),
    events: kept.map((make) => make()),
    messages,
    omitted: { events: omitted, messages: sent.count - messages.length },
    waitingFor: end ? [] : waits.list().slice(0, LAST_EVENTS),
    ...(end && outcomeOf(end)),
  };
  return hide(description, 'toString', () => timelineOf(description));
}

function eventOf(entry: Entry): Omit<RunEvent, 'at'> | undefined {
  switch (entry.type) {
    case 'checkpoint':
    case 'undo':
      return { type: entry.type, name: entry.name, status: entry.status };
    case 'message':
      return {
        type: entry.status === 'success' ? 'message' : 'timeout',
        name: entry.topic ?? topicsIn(entry.name).join(' or '),
      };
    case 'sleep':
      return { type: 'sleep' };
    case 'patch':
    case 'unpatched':
      return { type: 'patched', name: entry.name, value: entry.type === 'patch' };
    case 'cancel':
      return { type: 'cancelled' };
    case 'parked':
      return { type: 'parked', value: entry.reason };
    case 'began':
      return { type: 'continued' };
    default:
      return undefined;
  }
}

/** A description is most needed for a run that cannot be read. */
function readable(decode: () => unknown): unknown {
  try {
    return decode();
  } catch {
    return '<a value that cannot be read>';
  }
}
