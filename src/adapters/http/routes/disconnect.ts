// Notices that the client of a Node server has left.

import type { ServerResponse } from 'node:http';

export function whenClientLeaves(response: ServerResponse): AbortSignal {
  const controller = new AbortController();
  const abort = (): void => void (response.writableEnded || controller.abort());
  if (response.destroyed) abort();
  else response.once('close', abort);
  return controller.signal;
}
