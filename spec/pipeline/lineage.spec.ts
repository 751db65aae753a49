// What the users of four Ruby libraries relied on, written as they would write it.

import { z } from 'zod';
import {
  Halted,
  InvalidParameters,
  logSteps,
  pipeline,
  success,
  UncaughtException,
  UnwrapError,
} from 'cupric';
import { boom, declined, explode, journal, statuses } from './support.js';

describe('Chaintown', () => {
  const upload = pipeline<{ file: string; scan: boolean }, string[]>('upload', { state: () => [] })
    .tap('read', (_, run) => run.state.push(`read ${run.input.file}`))
    .group(
      'inspect',
      (inspect) =>
        inspect
          .tap('unpack', (_, run) => run.state.push(run.step))
          .tap('scan', ({ file }) => file.endsWith('.exe') && declined),
      { if: (_, run) => run.input.scan },
    )
    .pipe('log', (_, run) => run.state);

  it('has shared state, nested steps, conditions and the current step’s name', async () => {
    expect(await upload.call({ file: 'a.pdf', scan: true })).toEqual(
      success(['read a.pdf', 'unpack']),
    );
    expect(await upload.call({ file: 'b.exe', scan: false })).toEqual(success(['read b.exe']));
  });

  it('has read-only parameters', async () => {
    const renaming = upload.tap('rename', (_, run) => Object.assign(run.input, { file: 'c' }));
    await expect(renaming.call({ file: 'a.pdf', scan: false })).rejects.toThrow(/read only/);
  });

  it('has a failure track', async () => {
    const state = [];
    const { result } = await upload
      .onFailure('quarantine', (_, run) => run.state.push(`quarantine after ${run.failedStep}`))
      .onFailure('report', (_, run) => run.state.push(run.step))
      .run({ file: 'b.exe', scan: true }, { state });
    expect([result, state]).toEqual([
      declined,
      ['read b.exe', 'unpack', 'quarantine after scan', 'report'],
    ]);
  });

  it('has actions before, after and around each step', async () => {
    const { events, note } = journal();
    await pipeline('actions')
      .hooks({
        beforeEach: (run) => events.push(`before ${run.step}`),
        afterEach: (_, run) => events.push(`after ${run.step}`),
        async aroundEach(_, proceed) {
          events.push('in');
          await proceed();
          events.push('out');
        },
      })
      .tap('work', note('work'))
      .call();
    expect(events).toEqual(['before work', 'in', 'work', 'out', 'after work']);
  });
});

describe('RubyValve', () => {
  const signUp = pipeline<string>('sign up')
    .pipe('normalise', (email, run) => (email ? email.toLowerCase() : run.halt('no address')))
    .tap('staff', (email, run) => email.endsWith('@example.org') && run.skip('bill', 'advertise'))
    .tap('bill', () => 'billed')
    .tap('advertise', () => 'sent')
    .pipe('summary', (_, { results }) => [results.normalise, results.bill]);

  it('runs steps in order, and keeps each one’s result', async () => {
    expect(await signUp.call('A@example.com')).toEqual(success(['a@example.com', 'billed']));
  });

  it('skips later steps, and records what ran', async () => {
    expect(statuses(await signUp.run('a@example.org'))).toEqual([
      'normalise: success',
      'staff: success',
      'bill: skipped',
      'advertise: skipped',
      'summary: success',
    ]);
  });

  it('aborts, or aborts by raising', async () => {
    const result = await signUp.call('');
    expect(result.error).toEqual(new Halted({ step: 'normalise', reason: 'no address' }));
    expect(() => result.unwrap()).toThrow(UnwrapError);
  });

  it('has hooks for all, each, success, abort and exception', async () => {
    const { events, note } = journal();
    const valve = pipeline<(run) => unknown>('valve')
      .pipe('work', (work, run) => work(run))
      .hooks({
        beforeAll: note('all'),
        beforeEach: note('before'),
        afterEach: note('after'),
        afterSuccess: note('success'),
        afterException: note('exception'),
      })
      .onFailure('abort', note('abort'));
    await valve.call(() => 1);
    expect(events.splice(0)).toEqual(['all', 'before', 'after', 'success']);
    await valve.call((run) => run.halt());
    expect(events.splice(0)).toEqual(['all', 'before', 'after', 'abort']);
    await expect(valve.call(explode)).rejects.toBe(boom);
    expect(events).toEqual(['all', 'before', 'exception']);
  });
});

describe('Stepped', () => {
  const inputSchema = z.object({ price: z.coerce.number(), count: z.number().default(2) });
  const invoice = pipeline('invoice', { inputSchema })
    .pipe('net', ({ price, count }) => price * count)
    .tap('audit', () => 'logged')
    .pipe('gross', (net) => net + 1)
    .pipe('text', (gross, run) => `${run.input.count}: ${run.results.net} net, ${gross} gross`);

  it('coerces parameters with defaults, passes a value past a step, and reads an earlier one', async () => {
    expect(await invoice.call({ price: '5' })).toEqual(success('2: 10 net, 11 gross'));
    expect((await invoice.call({ price: 'five' })).error).toBeInstanceOf(InvalidParameters);
  });

  it('handles the failure of one step, or of all', async () => {
    const one = invoice.pipe('send', () => declined, { recover: () => 'queued' });
    const all = one
      .pipe('file', () => declined)
      .recover((_, run) => `gave up at ${run.failedStep}`);
    expect(await one.call({ price: 1 })).toEqual(success('queued'));
    expect(await all.call({ price: 1 })).toEqual(success('gave up at file'));
  });

  it('logs its steps', async () => {
    const lines: string[] = [];
    const info = ({ step, value }) => lines.push(`${step} ${value}`);
    await invoice
      .hooks(logSteps({ info, warn: info, error: info }, { values: true }))
      .call({ price: 1 });
    expect(lines).toEqual(['net 2', 'audit logged', 'gross 3', 'text 2: 2 net, 3 gross']);
  });

  it('wraps some steps, or all, in a transaction', async () => {
    const rows: string[] = [];
    const transaction = async (next, value) => {
      const saved = rows.length;
      const result = await next.call(value);
      if (result.isFailure()) rows.length = saved;
      return result;
    };
    const write = (chain) =>
      chain.tap('insert', () => rows.push('line')).tap('pay', () => declined);
    const start = pipeline('save').tap('open', () => rows.push('header'));
    await write(start).wrap(transaction).call();
    expect(rows).toEqual([]);
    await start.group('lines', write, { wrap: transaction }).call();
    expect(rows).toEqual(['header']);
  });
});

describe('StepSequencer', () => {
  const calculator = pipeline<number>('calculator', { catchExceptions: true })
    .pipe('add', (n) => n + 5)
    .pipe('divide', (n, run) => (n === 0 ? run.halt('division by zero') : 100 / n))
    .pipe('format', (n) => BigInt(n).toString());

  it('gives each step the last one’s value', async () => {
    expect(await calculator.call(5)).toEqual(success('10'));
  });

  it('halts with a reason, for a handler that gets the step and the reason', async () => {
    const handled = calculator.recover(
      ({ error }, run) => `${run.failedStep}: ${error.data.reason}`,
    );
    expect(await handled.call(-5)).toEqual(success('divide: division by zero'));
  });

  it('catches exceptions', async () => {
    const seen: unknown[] = [];
    const { error } = await calculator
      .onFailure('log', ({ error }, run) => seen.push(run.failedStep, error.cause.name))
      .call(-2);
    expect(error).toBeInstanceOf(UncaughtException);
    expect(seen).toEqual(['format', 'RangeError']);
  });
});
