import { Command } from 'cupric';
import type { RequestHead } from 'cupric/http';
import type { User } from '../current-user.js';

/** Stands in for authentication: the client is simply believed. */
export class Identify extends Command.define() {
  process({ headers }: RequestHead): User {
    const name = headers.get('x-librarian');
    return name ? { name, role: 'librarian' } : { name: 'a guest', role: 'patron' };
  }
}
