// The rows of the database.

import { z } from 'zod';

export const Id = z.int32().positive();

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
  readonly kind = 'loan';
  declare id: number;
  declare patronId: number;
  declare bookId: number;
  declare dueAt: Date;
}

export class Reservation {
  static readonly table = 'reservations';
  readonly kind = 'reservation';
  declare id: number;
  declare patronId: number;
  declare titleId: number;
}

/** What a client sees of either. */
export const LoanOrReservation = z
  .discriminatedUnion('kind', [
    z.object({ kind: z.literal('loan'), id: Id, patronId: Id, bookId: Id, dueAt: z.date() }),
    z.object({ kind: z.literal('reservation'), id: Id, patronId: Id, titleId: Id }),
  ])
  .meta({ id: 'LoanOrReservation' });
