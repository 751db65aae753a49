import { Command } from 'cupric';
import type { Database } from '../database.js';
import { NotFound } from '../errors.js';
import type { Title } from '../records.js';

export class FindValidTitle extends Command.define({ errors: [NotFound] }) {
  constructor(private readonly db: Database) {
    super();
  }

  async process(id: number) {
    const [title] = await this.db.query<Title>('select * from titles where id = $1', [id]);
    if (!title) return this.failure(new NotFound({ entity: 'title', id }));
    return title;
  }
}
