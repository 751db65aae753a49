// The rows of the database. Loans and reservations are classes, so that a matcher can tell them apart.

import { z } from 'zod';

export const Id = z.int32().positive();

export type Role = 'patron' | 'librarian';

export interface Patron {
  id: number;
  email: string;
  active: boolean;
  fineCents: number;
}

export interface Title {
  id: number;
  name: string;
}

/** A physical copy of a title. */
export interface Book {
  id: number;
  titleId: number;
}

export class Loan {
  static readonly table = 'loans';
  declare id: number;
  declare patronId: number;
  declare bookId: number;
  declare dueAt: Date;
}

export class Reservation {
  static readonly table = 'reservations';
  declare id: number;
  declare patronId: number;
  declare titleId: number;
}
