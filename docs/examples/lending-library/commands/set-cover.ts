import { Command, type InputOf } from 'cupric';
import { z } from 'zod';
import type { User } from '../current-user.js';
import type { Database } from '../database.js';
import { Forbidden } from '../errors.js';
import { Id } from '../records.js';
import { Authorize } from './authorize.js';
import { FindValidTitle } from './find-valid-title.js';

export class SetCover extends Command.define({
  description: "Stores a picture of a title's cover.",
  input: z.object({ titleId: Id, picture: z.file().mime(['image/png', 'image/jpeg']) }),
  output: z.object({ bytes: z.int() }),
  errors: [Forbidden, ...FindValidTitle.errors],
}) {
  constructor(private readonly db: Database) {
    super();
  }

  get middleware() {
    return [new Authorize('librarian'), ...this.db.atomically];
  }

  async process({ titleId, picture }: InputOf<typeof SetCover>, _user: User) {
    await this.step(() => new FindValidTitle(this.db).call(titleId));
    const bytes = new Uint8Array(await picture.arrayBuffer());
    const sql =
      'insert into covers values ($1, $2) on conflict (title_id) do update set picture = $2';
    await this.db.query(sql, [titleId, bytes]);
    return { bytes: bytes.length };
  }
}
