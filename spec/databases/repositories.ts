// For each library, code that was written for its main object, and knows nothing of Cupric.

import { sql as drizzleSql } from 'drizzle-orm';
import { pgTable, text as pgText } from 'drizzle-orm/pg-core';
import { sqliteTable, text as sqliteText } from 'drizzle-orm/sqlite-core';
import { sql as kyselySql } from 'kysely';
import { EntitySchema, Repository as TypeormRepository } from 'typeorm';

export interface Repository {
  /** Each adds a note. Whatever it needs beside the name is made at start-up. */
  add: Record<string, (name: string) => unknown>;
  /** Each counts the notes. */
  count: Record<string, () => unknown>;
  /** Adds notes in the library's own transaction, so none if one is there already. */
  addAll?(names: string[]): unknown;
  /** Takes the handle now, and sends its statement only when the function that it gives is called. */
  prepareToAdd?(name: string): () => PromiseLike<unknown>;
}

const INSERT = 'insert into notes (name) values ($1)';
const SELECT = 'select name from notes';

async function each(names: string[], add: (name: string) => unknown) {
  for (const name of names) await add(name);
}

export function onPg(pool): Repository {
  const query = pool.query.bind(pool);
  async function connected(work) {
    const client = await pool.connect();
    return await work(client).finally(() => client.release());
  }
  return {
    add: {
      query: (name) => pool.query(INSERT, [name]),
      'a bound method': (name) => query({ text: INSERT, values: [name] }),
      'a callback': (name) => new Promise((resolve) => pool.query(INSERT, [name], resolve)),
      connect: (name) => connected((client) => client.query(INSERT, [name])),
      'connect with a callback': (name) =>
        new Promise((resolve) =>
          pool.connect((_, client, done) =>
            resolve(client.query(INSERT, [name]).then(() => done())),
          ),
        ),
    },
    count: { query: async () => (await pool.query(SELECT)).rowCount },
    addAll: (names) =>
      connected(async (client) => {
        try {
          await client.query('/* app */ BEGIN');
          await each(names, (name) => client.query(INSERT, [name]));
          await client.query('COMMIT -- app');
        } catch (exception) {
          await client.query('ROLLBACK');
          throw exception;
        }
      }),
  };
}

export function onPglite(db): Repository {
  return {
    add: {
      query: (name) => db.query(INSERT, [name]),
      sql: (name) => db.sql`insert into notes (name) values (${name})`,
    },
    count: { exec: async () => (await db.exec(SELECT))[0].rows.length },
    addAll: (names) => db.transaction((tx) => each(names, (name) => tx.query(INSERT, [name]))),
  };
}

export function onPostgresJs(sql): Repository {
  const [table, { unsafe }] = [sql('notes'), sql];
  const insert = (on, name) => on`insert into ${table} ${on({ name })}`;
  return {
    add: { 'a template': (name) => insert(sql, name), unsafe: (name) => unsafe(INSERT, [name]) },
    count: { 'a fragment': async () => (await sql`select name ${sql`from notes`}`).count },
    addAll: (names) => sql.begin((tx) => each(names, (name) => insert(tx, name))),
    prepareToAdd(name) {
      const query = insert(sql, name);
      return () => query;
    },
  };
}

export function onKysely(db): Repository {
  const [into, plain] = [db.insertInto('notes'), db.withoutPlugins()];
  const all = db.selectFrom('notes').selectAll();
  const insert = (on, name) => on.insertInto('notes').values({ name }).execute();
  return {
    add: {
      'a builder': (name) => insert(db, name),
      'a kept builder': (name) => into.values({ name }).execute(),
      'a derived Kysely': (name) => insert(plain, name),
      sql: (name) => kyselySql`insert into notes (name) values (${name})`.execute(db),
      connection: (name) => db.connection().execute((one) => insert(one, name)),
    },
    count: {
      'a kept query': async () => (await all.execute()).length,
      'a subquery and a function': async () => {
        const query = db.selectFrom(all.as('all')).select(db.fn.countAll().as('n'));
        return Number((await query.executeTakeFirst()).n);
      },
    },
    addAll: (names) =>
      db
        .connection()
        .execute((one) =>
          one.transaction().execute((tx) => each(names, (name) => insert(tx, name))),
        ),
  };
}

export const drizzleSchemas = {
  postgres: { notes: pgTable('notes', { name: pgText().primaryKey() }) },
  sqlite: { notes: sqliteTable('notes', { name: sqliteText().primaryKey() }) },
};

export function onDrizzle(db): Repository {
  const isSqlite = db.run !== undefined;
  const { notes } = drizzleSchemas[isSqlite ? 'sqlite' : 'postgres'];
  const prepared = db
    .insert(notes)
    .values({ name: drizzleSql.placeholder('name') })
    .prepare('add');
  const [into, relational, all] = [db.insert(notes), db.query.notes, db.select().from(notes)];
  const insert = (on, name) => on.insert(notes).values({ name });
  return {
    add: {
      'a builder': (name) => insert(db, name),
      'a kept builder': (name) => into.values({ name }),
      'a prepared statement': (name) => prepared.execute({ name }),
    },
    count: {
      'a kept db.query.table': async () => (await relational.findMany()).length,
      'a kept query': async () => (await all).length,
      $count: () => db.$count(notes),
    },
    addAll: (names) =>
      db.transaction((tx) =>
        isSqlite
          ? names.forEach((name) => insert(tx, name).run())
          : each(names, (name) => insert(tx, name)),
      ),
    prepareToAdd(name) {
      const query = insert(db, name);
      return () => query;
    },
  };
}

export function onPrisma(prisma): Repository {
  const { note } = prisma;
  const create = (name) => note.create({ data: { name } });
  return {
    add: {
      'a model': (name) => prisma.note.create({ data: { name } }),
      'a kept model': create,
      'a raw statement': (name) => prisma.$executeRaw`insert into notes (name) values (${name})`,
      'a batch': (name) => prisma.$transaction([create(name)]),
    },
    count: { 'a kept model': () => note.count() },
    addAll: (names) =>
      prisma.$transaction((tx) => each(names, (name) => tx.note.create({ data: { name } }))),
    prepareToAdd(name) {
      const query = create(name);
      return () => query;
    },
  };
}

export const Note = new EntitySchema({
  name: 'Note',
  tableName: 'notes',
  columns: { name: { type: 'text', primary: true } },
});

export function onTypeorm(source): Repository {
  const [kept, { manager }] = [source.getRepository(Note), source];
  const made = new TypeormRepository(Note, source.createEntityManager());
  const custom = kept.extend({
    add(name) {
      return this.createQueryBuilder().insert().values({ name }).execute();
    },
  });
  return {
    add: {
      getRepository: (name) => kept.save({ name }),
      'new Repository': (name) => made.insert({ name }),
      'a custom repository': (name) => custom.add(name),
      'a kept manager': (name) => manager.save(Note, { name }),
    },
    count: {
      getRepository: () => kept.count(),
      createQueryBuilder: () => source.createQueryBuilder(Note, 'note').getCount(),
      query: async () => (await source.query(SELECT)).length,
    },
    addAll: (names) => source.transaction((tx) => each(names, (name) => tx.insert(Note, { name }))),
  };
}

export function onKnex(knex): Repository {
  return {
    add: {
      'a call': (name) => knex('notes').insert({ name }),
      'a method': (name) => knex.insert({ name }).into('notes'),
      raw: (name) => knex.raw('insert into notes (name) values (?)', [name]),
    },
    count: { 'a call': async () => (await knex('notes')).length },
    addAll: (names) =>
      knex.transaction((tx) => each(names, (name) => tx('notes').insert({ name }))),
    prepareToAdd(name) {
      const query = knex('notes').insert({ name });
      return () => query;
    },
  };
}

export function onSqlite(db): Repository {
  const [insert, select] = [db.prepare('insert into notes (name) values (?)'), db.prepare(SELECT)];
  return {
    add: { 'a prepared statement': (name) => insert.run(name) },
    count: { 'a prepared statement': () => select.all().length },
    // `node:sqlite` has no method for it.
    addAll: db.transaction?.((names) => names.forEach((name) => insert.run(name))),
  };
}
