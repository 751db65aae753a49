// Decides what BullMQ is shown of a command's exception.
//
// BullMQ takes an exception for an instruction by its message or its name alone, and either may come
// from a user or another service. Here only BullMQ's own classes are instructions.

import * as bullmq from 'bullmq';
import { MultipleErrors, UncaughtException } from '../../index.js';
import { hide, isObject } from '../../support/objects.js';
import { classNameOf, messageOf } from '../../support/text.js';
import { isStored, parse } from './job-format.js';
import { kindInReason, kindOfException } from './uncatchable.js';

const RATE_LIMITED = 'bullmq:rateLimitExceeded';

/** The classes that say that the command has moved its job, and their default messages. */
const MOVED = [
  ['DelayedError', 'bullmq:movedToDelayed'],
  ['WaitingError', 'bullmq:movedToWait'],
  ['WaitingChildrenError', 'bullmq:movedToWaitingChildren'],
] as const;

/** What the processor throws for an exception of the command. */
export function forBullMQ(exception: unknown): unknown {
  if (postponesJob(exception)) return exception;
  const uncatchable = kindOfException(exception);
  if (uncatchable) return standIn(bullmq.UnrecoverableError, uncatchable.label, exception);
  const isFinal = isUnrecoverable(exception);
  if (hasPlainMessage(exception) && (isFinal || !hasReservedName(exception))) return exception;
  return standIn(isFinal ? bullmq.UnrecoverableError : Error, 'The command threw: ', exception);
}

/** The exceptions that `catchExceptions` turned into this error. */
export function exceptionsIn(error: unknown): unknown[] {
  if (error instanceof MultipleErrors) return error.data.errors.flatMap(exceptionsIn);
  return error instanceof UncaughtException ? [error.cause] : [];
}

/** Whether it is one of BullMQ's errors that put a job off, without using up an attempt. */
export function postponesJob(exception: unknown): boolean {
  if (!isObject(exception)) return false;
  const { message } = exception as Partial<Error>;
  // An error from another copy of BullMQ is known by its class's name together with its message.
  const className = classNameOf(exception);
  if (message === RATE_LIMITED) {
    return exception instanceof bullmq.RateLimitError || className === 'RateLimitError';
  }
  return MOVED.some(
    ([name, text]) => exception instanceof bullmq[name] || (className === name && message === text),
  );
}

/** Its message is free, so one from another copy of BullMQ is known by the name of its class. */
export function isUnrecoverable(exception: unknown): boolean {
  if (exception instanceof bullmq.UnrecoverableError) return true;
  return isObject(exception) && classNameOf(exception) === 'UnrecoverableError';
}

/** BullMQ stores only `message`. It must exist, and mean nothing to BullMQ or to the producer. */
function hasPlainMessage(exception: unknown): boolean {
  const { message } = Object(exception) as { message?: unknown };
  if (!message || typeof message !== 'string') return false;
  return message !== RATE_LIMITED && !isStored(parse(message)) && !kindInReason(message);
}

function hasReservedName(exception: unknown): boolean {
  const { name } = Object(exception) as { name?: unknown };
  return name === 'UnrecoverableError' || MOVED.some(([reserved]) => name === reserved);
}

function standIn(Kind: new (message: string) => Error, label: string, exception: unknown): Error {
  const error = hide(new Kind(label + messageOf(exception)), 'cause', exception);
  // BullMQ stores the stack for dashboards, and the original's says where the fault is.
  const { stack } = Object(exception) as { stack?: unknown };
  return typeof stack === 'string' ? hide(error, 'stack', stack) : error;
}
