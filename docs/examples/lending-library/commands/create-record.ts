import { Command } from 'cupric';
import type { Database } from '../database.js';
import { AlreadyExists } from '../errors.js';

interface Model<Row> {
  new (): Row;
  readonly table: string;
}

/** Inserts a row into any table. The keys of `fields` become SQL, so they never come from a request. */
export class CreateRecord<Row extends object> extends Command.define({ errors: [AlreadyExists] }) {
  constructor(
    private readonly db: Database,
    private readonly model: Model<Row>,
  ) {
    super();
  }

  async process(fields: Partial<Row>) {
    const columns = Object.keys(fields).map((key) => key.replace(/[A-Z]/g, '_$&').toLowerCase());
    const places = columns.map((_, index) => `$${index + 1}`);
    const [row] = await this.db.query<Row>(
      `insert into ${this.model.table} (${columns.join()}) values (${places.join()})
       on conflict do nothing returning *`,
      Object.values(fields),
    );
    if (!row) return this.failure(new AlreadyExists({ entity: this.model.name.toLowerCase() }));
    const record: Row = Object.assign(new this.model(), row);
    return this.success(record);
  }
}
