// Who is asking. A guard keeps that for all that it lets through, and the queue carries it to the worker.

import { AsyncLocalStorage } from 'node:async_hooks';

export interface User {
  name: string;
  role: 'patron' | 'librarian';
}

export const currentUser = new AsyncLocalStorage<User>();
