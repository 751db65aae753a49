// The tables, and a few rows to start with. Running it twice changes nothing.

export const schema = `
  create table if not exists patrons (
    id integer primary key,
    email text not null,
    active boolean not null default true,
    fine_cents integer not null default 0
  );
  create table if not exists titles (id integer primary key, name text not null);
  create table if not exists covers (title_id integer primary key references titles, picture bytea not null);
  create table if not exists books (id integer primary key, title_id integer not null references titles);
  create table if not exists loans (
    id serial primary key,
    patron_id integer not null references patrons,
    book_id integer not null references books,
    due_at timestamptz not null default now() + interval '21 days',
    returned_at timestamptz
  );
  create unique index if not exists one_open_loan on loans (book_id) where returned_at is null;
  create table if not exists reservations (
    id serial primary key,
    patron_id integer not null references patrons,
    title_id integer not null references titles,
    unique (patron_id, title_id)
  );

  insert into patrons values
    (1, 'patron1@example.org', true, 0),
    (2, 'patron2@example.org', true, 0),
    (3, 'patron3@example.org', true, 250),
    (4, 'patron4@example.org', false, 0),
    (5, 'patron5@example.org', true, 0)
  on conflict do nothing;
  insert into titles values (1, 'Middlemarch'), (2, 'Moby-Dick'), (3, 'Frankenstein'), (4, 'Dracula')
  on conflict do nothing;
  insert into books values (1, 1), (2, 2), (3, 2), (4, 2), (5, 3), (6, 4) on conflict do nothing;
  insert into loans (patron_id, book_id, due_at)
  select 5, 6, now() - interval '71 hours' where not exists (select from loans);
`;
