// What is thrown where a job gives no result.

type Code = 'JOB_FAILED' | 'JOB_GONE' | 'JOB_UNREADABLE' | 'QUEUE_CLOSED' | 'QUEUE_UNUSABLE';

/** Callers tell these apart by `code`, as they do Node's own errors. */
export function jobError(code: Code, message: string, options?: ErrorOptions): Error {
  return withCode(code, new Error(message, options));
}

export function withCode(code: Code, error: Error): Error {
  return Object.assign(error, { code: `CUPRIC_${code}` });
}

export function queueClosed(queue: string): Error {
  return jobError('QUEUE_CLOSED', `The queue ${queue} is closed. Its jobs go on.`);
}
