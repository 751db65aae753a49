// Durable runs beside plain workflows of DBOS, on a PostgreSQL server.
//
// Both go through one launch of DBOS, so they share its pool and its serializer.

import assert from 'node:assert';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { Socket } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { DBOS } from '@dbos-inc/dbos-sdk';
import { Command } from 'cupric';
import { checkpointed, durableCommands, sleep, waitFor } from 'cupric/durable';
import pg from 'pg';
import { startPostgres } from '../support/postgres.ts';

const ROUNDS = Number(process.env.ROUNDS ?? 5);
const SECONDS = Number(process.env.BENCH_SECONDS ?? 3);
const RUNS_AT_ONCE = 16;

const addOne = async (n) => n + 1;
const counter = checkpointed('counter', { addOne });
let onCounted;

const count = Command.from(async function (steps) {
  let n = 0;
  while (n < steps) n = await this.step(() => counter.addOne(n), { undo: () => counter.addOne(0) });
  return n;
});

const commands = {
  count,
  countAndWait: Command.from(async function (steps) {
    await this.step(() => count.call(steps));
    onCounted();
    return await waitFor('end');
  }),
  listen: Command.from(async function (messages) {
    for (let n = 0; n < messages; n++) {
      await this.step(() => waitFor('next'));
      onCounted();
    }
  }),
  nap: Command.from(async function () {
    await this.step(() => count.call(1));
    await sleep(3_600_000);
  }),
};

/** Gives the engine, and the two ways to make one run of so many steps. */
async function open(url, version = 'bench') {
  const workflow = DBOS.registerWorkflow(
    async (steps) => {
      let n = 0;
      while (n < steps) n = await DBOS.runStep(() => addOne(n), { name: 'addOne' });
      return n;
    },
    { name: 'count' },
  );
  const runs = await durableCommands(commands, { url, version });
  const subjects = {
    DBOS: async (steps) => assert.equal(await workflow(steps), steps),
    Cupric: async (steps) =>
      assert.equal((await (await runs.start('count', [steps])).result()).value, steps),
  };
  return { runs, subjects };
}

async function time(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
const round = (number) => Number(number.toPrecision(3));

/** The two take turns run by run, to share the machine's noise. */
async function latency(url) {
  const { runs, subjects } = await open(url);
  const table = {};
  for (const steps of [4, 100]) {
    const rounds = [];
    // The first round warms up.
    for (let index = 0; index <= ROUNDS; index++) {
      const times = { DBOS: [], Cupric: [] };
      for (const end = performance.now() + SECONDS * 1000; performance.now() < end;) {
        for (const name in times) times[name].push(await time(() => subjects[name](steps)));
      }
      if (index > 0) rounds.push([median(times.DBOS), median(times.Cupric)]);
    }
    const ratios = rounds.map(([own, ours]) => ours / own);
    table[`${steps} steps`] = {
      'DBOS, ms': round(median(rounds.map(([own]) => own))),
      'Cupric, ms': round(median(rounds.map(([, ours]) => ours))),
      'Cupric / DBOS': round(median(ratios)),
      least: round(Math.min(...ratios)),
      most: round(Math.max(...ratios)),
    };
  }
  await runs.close();
  console.table(table);
}

/** A child process: for each name that it is sent, it makes runs for a while, and answers how many a second. */
async function serve(url) {
  const { runs, subjects } = await open(url);
  process.on('disconnect', () => runs.close());
  process.on('message', async (name) => {
    let done = 0;
    const end = performance.now() + SECONDS * 1000;
    const lane = async () => {
      for (; performance.now() < end; done++) await subjects[name](4);
    };
    const ms = await time(() => Promise.all(Array.from({ length: RUNS_AT_ONCE }, lane)));
    process.send((done * 1000) / ms);
  });
  process.send('ready');
}

async function throughput(url) {
  const children = [1, 2].map(() => fork(new URL(import.meta.url), ['serve', url]));
  await Promise.all(children.map((child) => once(child, 'message')));
  const rates = {};
  for (let index = 0; index <= ROUNDS; index++) {
    for (const processes of [1, 2]) {
      for (const name of ['DBOS', 'Cupric']) {
        const ask = async (child) => (child.send(name), (await once(child, 'message'))[0]);
        const answers = await Promise.all(children.slice(0, processes).map(ask));
        if (index > 0)
          ((rates[processes] ??= {})[name] ??= []).push(answers.reduce((a, b) => a + b));
      }
    }
  }
  await Promise.all(children.map((child) => (child.disconnect(), once(child, 'exit'))));
  console.log('Runs of four steps a second, by the number of processes:');
  const medians = ({ DBOS, Cupric }) => ({
    DBOS: round(median(DBOS)),
    Cupric: round(median(Cupric)),
  });
  console.table({ 1: medians(rates[1]), 2: medians(rates[2]) });
}

/** From the call of `durableCommands` until the run has passed its last checkpoint again. */
async function recovery(url) {
  const table = {};
  for (const steps of [1, 100, 1000, 10_000]) {
    const counted = () => new Promise((resolve) => (onCounted = resolve));
    let { runs } = await open(url, `recovery ${steps}`);
    const [, { id }] = await Promise.all([counted(), runs.start('countAndWait', [steps])]);
    const times = [];
    for (let index = 0; index < ROUNDS; index++) {
      await runs.close();
      times.push(
        await time(
          async () =>
            ([, { runs }] = await Promise.all([counted(), open(url, `recovery ${steps}`)])),
        ),
      );
    }
    await runs.get(id).send('end');
    await runs.get(id).result();
    await runs.close();
    table[`${steps} checkpoints`] = { 'recovery, ms': round(median(times)) };
  }
  console.table(table);
}

async function memory(url) {
  const pool = new pg.Pool({ connectionString: url });
  async function untilRecorded(type, count) {
    const sql = 'select count(*)::int as n from dbos.operation_outputs where output like $1';
    while ((await pool.query(sql, [`%"type":"${type}"%`])).rows[0].n < count) await setTimeout(200);
  }
  const heap = () => (gc(), process.memoryUsage().heapUsed);
  let { runs } = await open(url, 'memory');
  const before = heap();
  const table = {};
  let started = 0;
  for (const total of [1000, 10_000]) {
    const lane = async () => {
      while (started < total) await (started++, runs.start('nap', []));
    };
    await Promise.all(Array.from({ length: RUNS_AT_ONCE }, lane));
    await untilRecorded('deadline', total);
    await setTimeout(200);
    const bytes = heap() - before;
    table[`${total} sleeping runs`] = {
      'heap, MB': round(bytes / 1e6),
      'each, kB': round(bytes / total / 1e3),
    };
  }
  console.table(table);
  console.log('Milliseconds to close with all of them:', round(await time(() => runs.close())));
  const ms = await time(async () => {
    ({ runs } = await open(url, 'memory'));
    await untilRecorded('rested', started);
  });
  console.log('Milliseconds to take all of them over:', round(ms));
  await runs.close();
  await pool.end();
}

/** One run takes its messages one at a time. The traffic is what this process reads from the server. */
async function messages(url) {
  const sockets = new Set();
  const { connect } = Socket.prototype;
  Socket.prototype.connect = function (...args) {
    sockets.add(this);
    return connect.apply(this, args);
  };
  const bytesRead = () => [...sockets].reduce((sum, socket) => sum + socket.bytesRead, 0);
  const { runs } = await open(url, 'messages');
  const table = {};
  // The first run warms up.
  for (const total of [300, 300, 3000]) {
    const before = bytesRead();
    const ms = await time(async () => {
      const run = await runs.start('listen', [total]);
      for (let n = 0; n < total; n++)
        await Promise.all([new Promise((resolve) => (onCounted = resolve)), run.send('next', n)]);
      await run.result();
    });
    table[`${total} messages`] = {
      'each, ms': round(ms / total),
      'each, bytes': round((bytesRead() - before) / total),
    };
  }
  await runs.close();
  Socket.prototype.connect = connect;
  console.table(table);
}

const sections = { latency, throughput, recovery, memory, messages };
const chosen = process.argv.slice(2);
if (chosen[0] === 'serve') await serve(chosen[1]);
else {
  // A server for each, so that none inherits the rows of another.
  for (const name of chosen.length > 0 ? chosen : Object.keys(sections)) {
    const server = await startPostgres();
    await sections[name](server.url).finally(() => server.stop());
  }
}
