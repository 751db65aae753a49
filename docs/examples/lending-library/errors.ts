// Every way in which the library says no.

import { CommandError } from 'cupric';
import { z } from 'zod';

export class LibraryError extends CommandError.family('library') {}

export class NotFound extends LibraryError.define(
  'library.not_found',
  (data: { entity: string; id: number }) => `${data.entity} ${data.id} was not found`,
) {}

export class Inactive extends LibraryError.define(
  'library.inactive',
  (data: { patronId: number }) => `patron ${data.patronId} is not active`,
) {}

export class HasFines extends LibraryError.define(
  'library.has_fines',
  (data) => `the patron owes ${data.cents} cents`,
  { schema: z.object({ cents: z.int() }) },
) {}

export class AlreadyExists extends LibraryError.define(
  'library.already_exists',
  (data: { entity: string }) => `that ${data.entity} already exists`,
) {}

export class Forbidden extends LibraryError.define(
  'library.forbidden',
  (data: { role: string }) => `only a ${data.role} may do this`,
) {}
