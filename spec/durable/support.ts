import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { durableCommands, type DurableOptions } from 'cupric/durable';
import pg from 'pg';
import { startPostgres } from '../support/postgres.js';
import { root } from '../support/shell.js';

/** Gives the first truthy value. The test's own time limit ends a wait in vain. */
export async function until<T>(look: () => T | Promise<T>) {
  for (const deadline = Date.now() + 55_000; Date.now() < deadline;) {
    const value = await look();
    if (value) return value;
    await new Promise((resolve) => setTimeout(resolve, 15));
  }
  throw new Error(`It never came true: ${look}`);
}

/** A server for the file, and a version for each test, so that none takes over the runs of another. */
export function useDatabase() {
  const db = {
    server: undefined as unknown as Awaited<ReturnType<typeof startPostgres>>,
    pool: undefined as unknown as pg.Pool,
    version: '',
    /** What `onParked` has been told in this test. */
    parked: [] as [id: string, reason: string][],
    warnings: [] as string[],
    rows: async (sql: string, ...values: unknown[]) => (await db.pool.query(sql, values)).rows,

    /** Starts an engine in this process, after closing the one before. */
    async open(commands: object, options: DurableOptions = {}) {
      await runs?.close();
      const onParked = (id: string, reason: string) => db.parked.push([id, reason]);
      const { url } = db.server;
      return (runs = await durableCommands(commands, {
        url,
        version: db.version,
        onParked,
        ...options,
      }));
    },

    /** Starts an engine in another process, with the commands of fixtures/durable-worker.mjs. */
    spawn: (settings: object = {}) =>
      world.spawn({ url: db.server.url, version: db.version, ...settings }),
  };
  let runs;

  beforeAll(async () => {
    db.server = await startPostgres();
    db.pool = new pg.Pool({ connectionString: db.server.url }).on('error', () => {});
  });
  beforeEach(() => {
    Object.assign(db, { version: randomUUID(), parked: [], warnings: [] });
    jest.spyOn(process, 'emitWarning').mockImplementation((warning) => {
      db.warnings.push((warning as Error).message);
    });
  });
  const world = useWorld(async () => {
    await runs?.close();
    jest.restoreAllMocks();
    const sql =
      'truncate dbos.workflow_status, dbos.workflow_input, dbos.workflow_output, dbos.operation_outputs cascade';
    // It can deadlock with the connection of a killed process, and is then tried again.
    await until(() => db.rows(sql).catch(({ code }) => code !== '40P01'));
  });
  afterAll(async () => {
    await db.pool.end();
    await db.server.stop();
  });
  return Object.assign(db, { world });
}

/** What the processes of one test have in common: a folder, with a log of their effects. */
export function useWorld(afterKills = async () => {}) {
  const children: { kill(): Promise<void> }[] = [];
  const world = {
    dir: '',
    effects(): { label: string; key: string; pid: number; at: number }[] {
      const path = join(world.dir, 'effects');
      const lines = existsSync(path) ? readFileSync(path, 'utf8').split('\n').slice(0, -1) : [];
      return lines.map((line) => JSON.parse(line));
    },
    labels: () => world.effects().map(({ label }) => label),
    reached: (label: string) => until(() => world.labels().includes(label)),
    /** Lets the effects go on that wait at this gate. */
    openGate: (name: string) => writeFileSync(join(world.dir, name), ''),

    async spawn(settings: object) {
      const argument = JSON.stringify({ dir: world.dir, ...settings });
      const child = fork(join(root, 'spec/fixtures/durable-worker.mjs'), [argument], {
        execArgv: [],
        silent: true,
      });
      let output = '';
      for (const stream of [child.stdout!, child.stderr!])
        stream.on('data', (text) => (output += text));
      const exited = once(child, 'close').then(([code, signal]) => signal ?? code);
      const answers = new Map();
      const answer = (id: unknown) =>
        new Promise<never>((resolve, reject) => {
          answers.set(id, ({ value, error }) =>
            error ? reject(Object.assign(new Error(), error)) : resolve(value),
          );
          void exited.then((how) => reject(new Error(`The process ended with ${how}:\n${output}`)));
        });
      child.on('message', (message: { id: unknown }) => answers.get(message.id)(message));
      const worker = {
        pid: child.pid,
        exited,
        output: () => output,
        signal: (signal: NodeJS.Signals) => child.kill(signal),
        kill: async () => void (child.kill('SIGKILL'), await exited),
        /** Calls a member of `requests` in the fixture. */
        ask(request: string, ...args: unknown[]) {
          const id = answers.size;
          child.send({ id, request, args }, () => {});
          return answer(id);
        },
      };
      children.push(worker);
      await answer('ready');
      return worker;
    },
  };
  beforeEach(() => void (world.dir = mkdtempSync(join(tmpdir(), 'cupric-durable-'))));
  afterEach(async () => {
    await Promise.all(children.splice(0).map((child) => child.kill()));
    await afterKills();
    rmSync(world.dir, { recursive: true, force: true });
  });
  return world;
}

/** A checkpointed object's methods: each notes its call, and gives its argument back. */
export function recorder(...names: string[]) {
  const calls: string[] = [];
  const method = (name: string) => async (value?: unknown) => (calls.push(name), value);
  return { calls, methods: Object.fromEntries(names.map((name) => [name, method(name)])) };
}
