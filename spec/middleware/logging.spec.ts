import { Console } from 'node:console';
import { Writable } from 'node:stream';
import { Command, CommandError, failure, Logging, steps, success } from 'cupric';
import pino from 'pino';
import { Busy, captureWarnings, rejection, settle } from './support.js';

let lines: string[];
let logging: Logging;

const stream = new Writable({
  write(chunk, _encoding, done) {
    lines.push(String(chunk));
    done();
  },
});
const entries = () => lines.map((line) => JSON.parse(line));
const echo = Command.from(function echo(value) {
  return value;
});

beforeEach(() => {
  lines = [];
  logging = new Logging(pino({ base: null, timestamp: false }, stream));
});

afterEach(() => {
  jest.useRealTimers();
  jest.restoreAllMocks();
});

it('writes one line for each call, with no argument, value or message', async () => {
  jest.useFakeTimers();
  const command = echo.wrap(logging);
  const denied = new CommandError({ type: 'denied', message: 'secret', data: { pin: 'secret' } });
  command.call('secret');
  command.call(failure(denied));
  const slow = new Promise((_, reject) => setTimeout(reject, 250, new RangeError('secret')));
  const call = rejection(command.call(slow));
  await jest.runAllTimersAsync();
  await call;
  const common = { command: 'echo', durationMs: 0 };
  expect(entries()).toEqual([
    { ...common, level: 30, msg: 'echo succeeded', status: 'success' },
    { ...common, level: 40, msg: 'echo failed', status: 'failure', errorType: 'denied' },
    {
      ...common,
      level: 50,
      msg: 'echo threw',
      status: 'exception',
      errorType: 'RangeError',
      durationMs: 250,
    },
  ]);
});

it('keeps a synchronous command synchronous', () => {
  expect(echo.wrap(logging).call(7)).toEqual(success(7));
  expect(() => logging.call(Command.from(JSON.parse), '{')).toThrow(/JSON/);
  expect(entries().map(({ status }) => status)).toEqual(['success', 'exception']);
});

it.each([['secret'], [undefined], [null], [{ type: 7 }], [Object.create(null)]])(
  'logs the error %p as _OTHER',
  (error) => {
    logging.call(echo, failure(error));
    expect(entries()[0].errorType).toBe('_OTHER');
  },
);

it("logs an outer call's failed step as that failure", () => {
  steps((step) => logging.call(Command.from(() => step(failure(new Busy())))));
  expect(entries()).toMatchObject([{ status: 'failure', errorType: Busy.type }]);
});

it('writes one line of JSON to a console', () => {
  new Logging(new Console(stream)).call(echo, failure(new Busy()));
  expect(lines).toEqual([expect.stringMatching(/^\{.*\}\n$/)]);
  expect(entries()).toMatchObject([{ command: 'echo', status: 'failure', errorType: Busy.type }]);
});

const full = new Error('disk full');
const write = () => {
  throw full;
};
const reject = () => Promise.reject(full);

it.each([
  ['throws', pino({}, { write })],
  ['rejects', { info: reject, warn: reject, error: reject }],
])('changes no outcome when the logger %s', async (_verb, logger) => {
  const warnings = captureWarnings();
  const command = echo.wrap(new Logging(logger));
  expect(command.call(7)).toEqual(success(7));
  expect(command.call(failure('no'))).toEqual(failure('no'));
  expect(await rejection(command.call(Promise.reject('boom')))).toBe('boom');
  await settle();
  expect(warnings.map(({ cause }) => cause)).toEqual([full, full, full]);
});

it.each([[undefined], [console.log], [{ info: String }]])('refuses the logger %p', (logger) => {
  expect(() => new Logging(logger)).toThrow('expected a logger with info, warn and error');
});
