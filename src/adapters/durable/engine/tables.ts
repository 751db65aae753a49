// Every statement on the tables of DBOS: what its API does not give, or only with every value.

import { misuse } from '../../../support/misuse.js';
import type { Message, ReadMessages } from '../run/inbox.js';
import { NAMES, type End, type Entry, type Start } from '../stored/format.js';
import type { RunStatus, RunSummary } from '../types.js';

/** Sends a statement whose parameters are each used once and in order, as every driver can. */
export type Query = (sql: string, parameters?: unknown[]) => Promise<Record<string, unknown>[]>;

/** Unfinished runs that have one version and one owner. A queued run has no owner. */
export interface Unfinished {
  readonly version: string;
  readonly owner: string | null;
  readonly count: number;
  /** Whether they are no runs, but ticks of schedules that wait for theirs. */
  readonly areTicks: boolean;
}

export interface RunRow extends RunSummary {
  /** Absent until the run has ended, and for one that DBOS itself has failed. */
  readonly end: End | undefined;
}

const IS_RUN = `s.name = '${NAMES.workflow}'`;

/** A parked run is cancelled to DBOS, which cannot resume one that has failed. */
const STATUS = `case
  when s.status = 'SUCCESS' then o.output::json ->> 'status'
  when s.status = 'ERROR' then 'exception'
  when s.status in ('CANCELLED', 'MAX_RECOVERY_ATTEMPTS_EXCEEDED') then 'parked'
  else 'running' end`;

const DBOS_STATUSES: Record<RunStatus, string[]> = {
  running: ['PENDING', 'ENQUEUED'],
  parked: ['CANCELLED', 'MAX_RECOVERY_ATTEMPTS_EXCEEDED'],
  success: ['SUCCESS'],
  failure: ['SUCCESS'],
  exception: ['SUCCESS', 'ERROR'],
};

export const STATUSES = Object.keys(DBOS_STATUSES);

/** Every column that a statement here names. */
const COLUMNS = {
  workflow_status:
    'workflow_uuid, name, status, application_name, application_version, executor_id, created_at, updated_at, completed_at',
  workflow_input: 'workflow_uuid, inputs',
  workflow_output: 'workflow_uuid, output',
  operation_outputs: 'workflow_uuid, function_id, output, completed_at_epoch_ms',
  notifications: 'message_uuid, destination_uuid, topic, message, created_at_epoch_ms',
};

/** For a description: the longest text that is read with its values, and how many steps are read at once. */
const [MAX_LENGTH, PAGE] = [50_000, 100];

const NOW = '(extract(epoch from now()) * 1000)::bigint';

// Each cast in this class names the columns of the statement above it, or the format of their JSON.
export class Tables {
  readonly #in: string;

  /** `schema` has been checked to be a plain name. */
  constructor(
    readonly query: Query,
    readonly schema: string,
  ) {
    this.#in = `"${schema}"`;
  }

  /** The tables are internal to DBOS, which may change them in any release. */
  async expectKnownColumns(where: string): Promise<void> {
    for (const [table, columns] of Object.entries(COLUMNS)) {
      await this.query(`select ${columns} from ${this.#in}.${table} limit 0`).catch(
        (cause: { code?: string }) => {
          if (cause.code !== '42P01' && cause.code !== '42703') throw cause;
          const fix =
            table === 'workflow_status' && cause.code === '42P01'
              ? 'Check the url and the schema. An engine makes the tables, so start one first.'
              : 'Cupric works with the tables of @dbos-inc/dbos-sdk 5.3. Install that, or a later release of Cupric.';
          const message = `${where} expected the table ${this.schema}.${table} with the columns ${columns}, but the database has no such.`;
          throw Object.assign(misuse(`${message}\n${fix}`), { cause });
        },
      );
    }
  }

  /** Without it, `waitFor` and `cancel` would never hear of a message. */
  async announcesMessages(): Promise<boolean> {
    const sql =
      "select from pg_trigger where tgrelid = $1::text::regclass and tgname = 'dbos_notifications_trigger'";
    return (await this.query(sql, [`${this.#in}.notifications`])).length > 0;
  }

  async readRun(id: string): Promise<RunRow | undefined> {
    const [row] = await this.query(`${this.#runsWith('o.output')} and s.workflow_uuid = $1`, [id]);
    return row && { ...summaryIn(row), end: parse(row.output) as End | undefined };
  }

  async listRuns(status: RunStatus | undefined, limit: number | undefined): Promise<RunSummary[]> {
    const filter = status ? `and s.status = any($2) and ${STATUS} = $3` : '';
    const sql = `${this.#runsWith('null')} ${filter} order by s.created_at desc, id limit $1`;
    const rows = await this.query(sql, [
      limit ?? null,
      ...(status ? [DBOS_STATUSES[status], status] : []),
    ]);
    return rows.map(summaryIn);
  }

  async readStart(id: string, query = this.query): Promise<Start | undefined> {
    const [row] = await query(
      `select inputs from ${this.#in}.workflow_input where workflow_uuid = $1`,
      [id],
    );
    return row && (JSON.parse(row.inputs as string) as Start[])[0];
  }

  /** In pages, and a long step without its values. */
  async *readEntries(id: string): AsyncGenerator<{ entry: Entry; at: Date }> {
    const sql = `select function_id, completed_at_epoch_ms as at,
        case when length(output) <= ${MAX_LENGTH} then output else regexp_replace(output, $1, '', 'g') end as output
      from ${this.#in}.operation_outputs where workflow_uuid = $2 and function_id > $3 order by function_id limit ${PAGE}`;
    for (let last: unknown = -1; last !== undefined;) {
      const rows = await this.query(sql, [String.raw`,"value":"(?:[^"\\]|\\.)*"`, id, last]);
      for (const { output, at } of rows)
        for (const entry of parse(output) as Entry[]) yield { entry, at: new Date(Number(at)) };
      last = rows[PAGE - 1]?.function_id;
    }
  }

  /**
   * Each read gives the rows that the snapshot of the one before could not see. A time would not serve, since
   * messages are not committed in the order of theirs. An id begins with its sender's count, which orders those of one millisecond.
   */
  messagesOf(id: string): ReadMessages {
    // A row has only the lower 32 bits of the id of its transaction.
    const writer = '(now.next - (now.next - n.xmin::text::bigint) % 4294967296)::text::xid8';
    const sql = `with now as materialized (
        select snapshot::text, pg_snapshot_xmax(snapshot)::text::bigint as next from pg_current_snapshot() as snapshot)
      select now.snapshot, message_uuid, topic, message, created_at_epoch_ms from now
      left join ${this.#in}.notifications n on destination_uuid = $1
        and not coalesce(pg_visible_in_snapshot(${writer}, $2::text::pg_snapshot), false)
      order by created_at_epoch_ms, message_uuid collate "C"`;
    let snapshot: unknown = null;
    return async () => {
      const rows = await this.query(sql, [id, snapshot]);
      ({ snapshot } = rows[0]!);
      return rows.filter((row) => row.message_uuid !== null).map(messageIn);
    };
  }

  /** A long one comes without its value. */
  async readLastMessages(
    id: string,
    limit: number,
  ): Promise<{ count: number; messages: Message[] }> {
    const rows = await this.query(
      `select message_uuid, topic, created_at_epoch_ms, count(*) over () as count,
         case when octet_length(message) <= ${MAX_LENGTH} then message end as message
       from ${this.#in}.notifications where destination_uuid = $1 and topic <> $2
       order by created_at_epoch_ms desc, message_uuid collate "C" desc limit $3`,
      [id, NAMES.cancelTopic, limit],
    );
    return { count: Number(rows[0]?.count ?? 0), messages: rows.map(messageIn).reverse() };
  }

  /** DBOS ends a workflow only by executing it. This is one statement, so a `resume()` comes wholly before or after. */
  async endParked(id: string, end: End): Promise<boolean> {
    const rows = await this.query(
      `with ended as (
         update ${this.#in}.workflow_status set status = 'SUCCESS', updated_at = ${NOW}, completed_at = ${NOW}
         where workflow_uuid = $1 and status = any($2) returning workflow_uuid)
       insert into ${this.#in}.workflow_output (workflow_uuid, output) select workflow_uuid, $3 from ended
       on conflict (workflow_uuid) do update set output = excluded.output returning workflow_uuid`,
      [id, DBOS_STATUSES.parked, JSON.stringify(end)],
    );
    return rows.length > 0;
  }

  /** With the application's own workflows, if it has registered any with this launch of DBOS. */
  async countUnfinished(): Promise<Unfinished[]> {
    const rows = await this.query(
      `select application_version as version, count(*)::int as count, name = '${NAMES.tick}' as "areTicks",
         case when status = 'PENDING' then executor_id end as owner
       from ${this.#in}.workflow_status
       where application_name = '${NAMES.application}' and status in ('PENDING', 'ENQUEUED') group by 1, 3, 4`,
    );
    return rows as unknown as Unfinished[];
  }

  async workflowsOwnedBy(owner: string, onlyRuns: boolean): Promise<string[]> {
    const rows = await this.query(
      `select workflow_uuid from ${this.#in}.workflow_status s
       where status = 'PENDING' and executor_id = $1 ${onlyRuns ? `and ${IS_RUN}` : ''}`,
      [owner],
    );
    return rows.map((row) => row.workflow_uuid as string);
  }

  #runsWith(output: string): string {
    return `select s.workflow_uuid as id, i.inputs::json -> 0 ->> 'name' as name, ${STATUS} as status,
        s.application_version as version, s.created_at, ${output} as output,
        case when s.status = 'CANCELLED' then (
          select output from ${this.#in}.operation_outputs where workflow_uuid = s.workflow_uuid
          order by function_id desc limit 1) end as last_step
      from ${this.#in}.workflow_status s
      join ${this.#in}.workflow_input i using (workflow_uuid)
      left join ${this.#in}.workflow_output o using (workflow_uuid)
      where ${IS_RUN}`;
  }
}

function messageIn(row: Record<string, unknown>): Message {
  return {
    id: row.message_uuid as string,
    topic: row.topic as string,
    value: parse(row.message) as string,
    sentAt: Number(row.created_at_epoch_ms),
  };
}

function parse(text: unknown): unknown {
  return typeof text === 'string' ? JSON.parse(text) : undefined;
}

function summaryIn(row: Record<string, unknown>): RunSummary {
  const { id, name, status, version } = row as unknown as RunSummary;
  const last = (parse(row.last_step) as Entry[] | undefined)?.at(-1);
  const reason = last?.type === 'parked' ? last.reason : 'It was stopped through DBOS.';
  return {
    id,
    name,
    status,
    version,
    startedAt: new Date(Number(row.created_at)),
    reason: status === 'parked' ? reason : undefined,
  };
}
