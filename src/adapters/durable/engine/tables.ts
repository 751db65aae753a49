// Reads what the API of DBOS does not give, or only with every value. It never writes.

import type { Message } from '../run/inbox.js';
import { NAMES, type End, type Entry, type Start } from '../stored/format.js';
import type { RunStatus, RunSummary } from '../types.js';

/** Sends a statement whose parameters are each used once and in order, as every driver can. */
export type Query = (sql: string, parameters?: unknown[]) => Promise<Record<string, unknown>[]>;

/** Unfinished runs that have one version and one owner. A queued run has no owner. */
export interface Unfinished {
  readonly version: string;
  readonly owner: string | null;
  readonly count: number;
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

const runsWith = (output: string): string => `
  select s.workflow_uuid as id, i.inputs::json -> 0 ->> 'name' as name, ${STATUS} as status,
    s.application_version as version, s.created_at, ${output} as output,
    case when s.status = 'CANCELLED' then (
      select output from dbos.operation_outputs where workflow_uuid = s.workflow_uuid
      order by function_id desc limit 1) end as last_step
  from dbos.workflow_status s
  join dbos.workflow_input i using (workflow_uuid)
  left join dbos.workflow_output o using (workflow_uuid)
  where ${IS_RUN}`;

// Each cast in this file names the columns of the statement above it, or the format of their JSON.

export async function readRun(query: Query, id: string): Promise<RunRow | undefined> {
  const [row] = await query(`${runsWith('o.output')} and s.workflow_uuid = $1`, [id]);
  return row && { ...summaryIn(row), end: parse(row.output) as End | undefined };
}

export async function listRuns(
  query: Query,
  status: RunStatus | undefined,
  limit: number | undefined,
): Promise<RunSummary[]> {
  const filter = status ? `and s.status = any($2) and ${STATUS} = $3` : '';
  const sql = `${runsWith('null')} ${filter} order by s.created_at desc, id limit $1`;
  const rows = await query(sql, [
    limit ?? null,
    ...(status ? [DBOS_STATUSES[status], status] : []),
  ]);
  return rows.map(summaryIn);
}

export async function readStoredStart(query: Query, id: string): Promise<Start | undefined> {
  const [row] = await query('select inputs from dbos.workflow_input where workflow_uuid = $1', [
    id,
  ]);
  return row && (JSON.parse(row.inputs as string) as Start[])[0];
}

/** The id of a message begins with its sender's count, which orders those of one millisecond. */
export async function readMessages(query: Query, id: string, known: string[]): Promise<Message[]> {
  const rows = await query(
    `select message_uuid, topic, message, created_at_epoch_ms from dbos.notifications
     where destination_uuid = $1 and message_uuid <> all($2)
     order by created_at_epoch_ms, message_uuid collate "C"`,
    [id, known],
  );
  return rows.map((row) => ({
    id: row.message_uuid as string,
    topic: row.topic as string,
    value: JSON.parse(row.message as string) as string,
    sentAt: Number(row.created_at_epoch_ms),
  }));
}

export async function countUnfinished(query: Query): Promise<Unfinished[]> {
  const rows = await query(
    `select application_version as version, count(*)::int as count,
       case when status = 'PENDING' then executor_id end as owner
     from dbos.workflow_status s where ${IS_RUN} and status in ('PENDING', 'ENQUEUED') group by 1, 3`,
  );
  return rows as unknown as Unfinished[];
}

export async function runsOwnedBy(query: Query, owner: string): Promise<string[]> {
  const rows = await query(
    `select workflow_uuid from dbos.workflow_status s
     where ${IS_RUN} and status = 'PENDING' and executor_id = $1`,
    [owner],
  );
  return rows.map((row) => row.workflow_uuid as string);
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
