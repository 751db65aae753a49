// Writes the description of a run as the timeline that `explore` prints.

import { oneLine } from '../../../support/text.js';
import { show, showCall, Story } from '../../shared/story.js';
import type { RunDescription, RunEvent } from '../types.js';

/** Any events that are left out come after so many. */
export const FIRST_EVENTS = 10;

const MAX_REASON = 600;

export function timelineOf(run: RunDescription): string {
  const story = new Story(Infinity);
  const tell = (text: string, at?: Date, isMarked = false): void =>
    story.add({ actor: '', text, site: at?.toJSON(), isMarked });
  const name = oneLine(run.name);

  tell(`${showCall(run.name, run.args)} is started as a durable run`, run.startedAt);
  for (const [index, event] of run.events.entries()) {
    if (index === FIRST_EVENTS && run.omitted.events > 0)
      tell(`… ${run.omitted.events} events are left out …`);
    tell(
      textOf(event),
      event.at,
      event.type === 'parked' || (event.status ?? 'success') !== 'success',
    );
  }
  if (run.omitted.messages > 0)
    tell(`… of the messages, the first ${run.omitted.messages} are not checked for unread ones …`);
  for (const { topic, value, sentAt, isRead } of run.messages)
    if (!isRead) tell(`the message ${showCall(topic, [value])} is unread`, sentAt);
  for (const { topics, until } of run.waitingFor) {
    const what =
      topics.length > 0 ? `is waiting for ${oneLine(topics.join(' or '))}` : 'is sleeping';
    tell(`${name} ${what}${until ? `, until ${until.toJSON()}` : ''}`);
  }
  if (run.status === 'parked' && run.events.at(-1)?.type !== 'parked')
    tell(parked(run.reason), undefined, true);
  if (run.status === 'success')
    tell(`${name} succeeds${run.value === undefined ? '' : ` with ${show(run.value)}`}`);
  if (run.status === 'failure') tell(`${name} fails with ${show(run.error)}`, undefined, true);
  if (run.status === 'exception') tell(`${name} throws ${show(run.exception)}`, undefined, true);
  return `The run ${show(run.id)}, of version ${show(run.version)}, has the status ${run.status}.\n${String(story)}`;
}

function textOf({ type, name = '', status, value, error, exception }: RunEvent): string {
  const called = oneLine(name);
  switch (type) {
    case 'checkpoint':
    case 'undo': {
      const outcome =
        status === 'exception'
          ? ` throws ${show(exception)}`
          : status === 'failure'
            ? ` → failure(${show(error)})`
            : value === undefined
              ? ''
              : ` → ${show(value)}`;
      return `${type === 'undo' ? 'undo: ' : ''}${called}${outcome}`;
    }
    case 'message':
      return `the message ${showCall(name, [value])} is read`;
    case 'timeout':
      return `the wait for ${called} ends with no message`;
    case 'sleep':
      return 'a sleep ends';
    case 'patched':
      return `${showCall('patched', [name])} → ${show(value)}`;
    case 'cancelled':
      return 'the run is cancelled';
    case 'parked':
      return parked(value);
    case 'continued':
      return 'a process takes the run over, and replays it';
  }
}

function parked(reason: unknown): string {
  return `the run is parked: ${oneLine(String(reason).replaceAll('\n', ' '), MAX_REASON)}`;
}
