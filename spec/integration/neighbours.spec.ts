// Libraries whose objects are handed to Cupric: queries, mocks, results and loggers.

import { Writable } from 'node:stream';
import { PGlite } from '@electric-sql/pglite';
import { sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/pglite';
import { mock, mockDeep } from 'jest-mock-extended';
import knex from 'knex';
import { Err, Ok } from 'oxide.ts';
import pino from 'pino';
import winston from 'winston';
import {
  applyMiddleware,
  Command,
  detach,
  failure,
  Logging,
  logSteps,
  pipeline,
  steps,
  success,
  Transaction,
} from 'cupric';
import { Closed, later, raise } from '../support/common.js';

describe('a query', () => {
  const afterFailure = (query) =>
    steps(async (step) => {
      await step(later(failure('forbidden'))).catch(() => {});
      await step(query);
    });

  it('of Drizzle is not sent by a refused step, and is sent once when it is detached', async () => {
    const client = new PGlite();
    await client.exec('create table notes (id serial)');
    const insert = () => drizzle(client).execute(sql`insert into notes default values`);
    const count = async () => (await client.query('select * from notes')).rows.length;
    await afterFailure(insert());
    expect(await count()).toBe(0);
    const transaction = new Transaction((work) => work('handle'));
    await Command.from(async () => void (await detach(insert)))
      .wrap(transaction)
      .call();
    expect(await count()).toBe(1);
    await client.close();
  });

  it('of Knex is not started by a refused step', async () => {
    const query = knex({ client: 'pg' })('notes').delete();
    const runner = jest.spyOn(query.client, 'runner');
    expect([await afterFailure(query), runner.mock.calls]).toEqual([failure('forbidden'), []]);
    // With no connection it fails, once it has been started.
    await expect(steps((step) => step(query))).rejects.toThrow(/connection/);
    expect(runner).toHaveBeenCalledTimes(1);
  });
});

it.each([mock, mockDeep])(
  'takes a mock of %p for a value, or for the command that it mocks',
  async (make) => {
    const patron = make({ id: 7 });
    expect(await steps(async (step) => (await step(async () => patron)).id)).toEqual(success(7));
    const findPatron = make();
    findPatron.call.mockResolvedValue(failure('not found'));
    expect(await applyMiddleware(findPatron, [(next) => next.call()]).call()).toEqual(
      failure('not found'),
    );
  },
);

it('reads the results of oxide.ts', () => {
  expect([Ok(5), Err('no')].map((result) => steps((step) => step(result)))).toEqual([
    success(5),
    failure('no'),
  ]);
});

describe.each([
  ['pino', 'msg', 'err', (stream) => pino(stream)],
  [
    'winston',
    'message',
    'error',
    (stream) => winston.createLogger({ transports: [new winston.transports.Stream({ stream })] }),
  ],
  [
    "a child of winston's",
    'message',
    'error',
    (stream) =>
      winston.createLogger({ transports: [new winston.transports.Stream({ stream })] }).child({}),
  ],
])('the log lines of %s', (_, messageKey, errorKey, loggerOn) => {
  let entries, logger;
  beforeEach(() => {
    entries = [];
    logger = loggerOn(
      new Writable({ write: (line, _, done) => (entries.push(JSON.parse(line)), done()) }),
    );
  });

  it("have a call's message and its fields, also where its name looks like a format", async () => {
    const command = Object.assign(
      Command.from(() => failure(new Closed())),
      { commandName: '100%s' },
    );
    command.wrap(new Logging(logger)).call();
    await later();
    expect(entries).toMatchObject([
      { [messageKey]: '100%s failed', command: '100%s', status: 'failure', errorType: Closed.type },
    ]);
  });

  it("have the message and the stack of a step's exception, if values are asked for", async () => {
    const job = pipeline('job').pipe('load', () => raise(new RangeError('too far')));
    await expect(job.hooks(logSteps(logger, { values: true })).call()).rejects.toThrow();
    await later();
    const error = { message: 'too far', stack: expect.stringContaining('RangeError') };
    expect(entries).toMatchObject([{ [messageKey]: 'job: load threw', [errorKey]: error }]);
  });
});
