import { PGlite } from '@electric-sql/pglite';
import { drizzle } from 'drizzle-orm/pglite';
import { transactionCases, withDrizzle, withPglite } from './transaction-cases.js';

let pglite: PGlite;

beforeAll(async () => {
  pglite = await PGlite.create();
});

afterAll(() => pglite.close());

describe('Transaction with PGlite', () => transactionCases(() => withPglite(pglite)));

describe('Transaction with Drizzle on PGlite', () =>
  transactionCases(() => withDrizzle(drizzle(pglite))));
