// Who is asking. The server sets it for each request, and the queue carries it to the worker.

import { AsyncLocalStorage } from 'node:async_hooks';

export type Role = 'patron' | 'librarian';

export const currentUser = new AsyncLocalStorage<{ name: string; role: Role }>();
