import { once } from 'node:events';
import { createServer } from 'node:http';
import { context, metrics, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-base';
import {
  Command,
  CommandError,
  failure,
  Retry,
  steps,
  success,
  Timeout,
  Transaction,
} from 'cupric';
import { instrumentCommands } from 'cupric/opentelemetry';
import { Busy, captureWarnings, rejection, settle } from '../middleware/support.js';

class Reader extends MetricReader {
  async onShutdown() {}
  async onForceFlush() {}
}

let exporter: InMemorySpanExporter;
let reader: Reader;
let stop: () => void;
let warnings: Error[];

beforeEach(() => {
  warnings = captureWarnings();
  // Before the SDK starts, as happens when imports are ordered that way.
  stop = instrumentCommands();
  named('early', String).call();
  exporter = new InMemorySpanExporter();
  reader = new Reader();
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  trace.setGlobalTracerProvider(providerWith(new SimpleSpanProcessor(exporter)));
  metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }));
});

afterEach(() => {
  stop();
  for (const api of [context, trace, metrics]) api.disable();
  jest.restoreAllMocks();
  expect(warnings).toEqual([]);
});

const providerWith = (processor) => new BasicTracerProvider({ spanProcessors: [processor] });
const named = (commandName: string, fn) => Object.assign(Command.from(fn), { commandName });
const echo = named('Echo', (value) => value);
const spans = () => exporter.getFinishedSpans();
const outcomes = () => spans().map((s) => [s.name, s.status, s.attributes['error.type']]);
const UNSET = { code: SpanStatusCode.UNSET };
const ERROR = { code: SpanStatusCode.ERROR };

function pathOf(span): string {
  const parent = spans().find((one) => one.spanContext().spanId === span.parentSpanContext?.spanId);
  return parent ? `${pathOf(parent)} > ${span.name}` : span.name;
}

it('nests calls, named steps and the spans of other libraries', () => {
  const query = named('Find', () => trace.getTracer('db').startSpan('SELECT').end());
  const result = named('Lend', function () {
    this.step(() => query.call(), { name: 'find' });
    return this.step(() => echo.call(7));
  }).call();
  expect(result).toEqual(success(7));
  expect(spans().map(pathOf)).toEqual([
    'Lend > find > Find > SELECT',
    'Lend > find > Find',
    'Lend > find',
    'Lend > Echo',
    'Lend',
  ]);
});

it('keeps concurrent requests apart, each under its HTTP span', async () => {
  const waiting: (() => void)[] = [];
  const allArrived = () =>
    new Promise<void>((go) => waiting.push(go) === 10 && waiting.reverse().forEach((one) => one()));
  const lend = named('Lend', async function (id) {
    await this.step(allArrived);
    await Promise.all(['a', 'b'].map((part) => this.step(() => named(part + id, settle).call())));
  });
  const server = createServer(({ url }, response) =>
    trace
      .getTracer('http')
      .startActiveSpan(`GET ${url}`, { kind: SpanKind.SERVER }, async (span) => {
        await lend.call(url);
        span.end();
        response.setHeader('connection', 'close').end();
      }),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const urls = Array.from({ length: 10 }, (_, id) => `/${id}`);
  const origin = `http://127.0.0.1:${server.address().port}`;
  await Promise.all(urls.map((url) => fetch(origin + url))).finally(() => server.close());

  const expected = urls.flatMap((url) =>
    ['', ' > Lend', ` > Lend > a${url}`, ` > Lend > b${url}`].map((rest) => `GET ${url}${rest}`),
  );
  expect(spans().map(pathOf).sort()).toEqual(expected.sort());
});

it('gives a wrapped command one span, around its attempts and its effects', async () => {
  const transaction = new Transaction((work) => work('tx'));
  const answers = [failure(new Busy()), 7];
  await named('Lend', () => {
    transaction.afterCommit(() => named('Mail', String).call());
    return echo.call(answers.shift());
  })
    .wrap(transaction)
    .wrap(new Retry({ attempts: 2, when: () => true }))
    .wrap(new Timeout(60_000))
    .call();
  expect(spans().map(pathOf)).toEqual(['Lend > Echo', 'Lend > Echo', 'Lend > Mail', 'Lend']);
  expect(spans().map(({ status }) => status)).toEqual([ERROR, UNSET, UNSET, UNSET]);
});

it.each([
  [new Busy(), 'test.busy'],
  [new RangeError(), 'RangeError'],
  [{ type: 'card_error' }, 'card_error'],
  ['secret', '_OTHER'],
  [{}, '_OTHER'],
  [Object.create(null), '_OTHER'],
  [undefined, '_OTHER'],
])('marks %p, failed or thrown, as %s', async (error, type) => {
  echo.call(failure(error));
  await rejection(echo.call(Promise.reject(error)));
  const throws = named('Echo', () => {
    throw error;
  });
  await rejection((async () => throws.call())());
  expect(outcomes()).toEqual(Array(3).fill(['Echo', ERROR, type]));
});

it('marks the call whose step failed, and not one that its sentinel passes through', () => {
  named('Outer', function () {
    named('Inner', () => this.step(failure(new Busy()), { name: 'check' })).call();
  }).call();
  expect(outcomes()).toEqual([
    ['check', ERROR, 'test.busy'],
    ['Inner', UNSET, undefined],
    ['Outer', ERROR, 'test.busy'],
  ]);
});

it('records no argument, value or message', async () => {
  steps((step) => step(() => echo.call('secret'), { name: 'read' }));
  echo.call(failure(new CommandError({ type: 'denied', message: 'secret' })));
  await rejection(echo.call(Promise.reject(new Error('secret'))));
  const command = { 'cupric.command.name': 'Echo' };
  expect(spans().map(({ attributes, events, status }) => [attributes, events, status])).toEqual([
    [command, [], UNSET],
    [{ 'cupric.step.name': 'read' }, [], UNSET],
    [{ ...command, 'error.type': 'denied' }, [], ERROR],
    [{ ...command, 'error.type': 'Error' }, [], ERROR],
  ]);
});

it('records the durations of calls in seconds', async () => {
  let now = 0;
  jest.spyOn(performance, 'now').mockImplementation(() => now);
  const slow = named('Slow', async (ms, outcome) => ((now += ms), outcome));
  await steps((step) => step(() => slow.call(250), { name: 'no call' }));
  await slow.call(500);
  await slow.call(2000, failure(new Busy()));
  const [metric] = (await reader.collect()).resourceMetrics.scopeMetrics[0].metrics;
  expect(metric.descriptor).toMatchObject({ name: 'cupric.call.duration', unit: 's' });
  expect(
    metric.dataPoints.map(({ attributes, value }) => [attributes, value.count, value.sum]),
  ).toEqual([
    [{ 'cupric.command.name': 'Slow' }, 2, 0.75],
    [{ 'cupric.command.name': 'Slow', 'error.type': 'test.busy' }, 1, 2],
  ]);
  expect(metric.dataPoints[0].value.buckets.boundaries).toContain(0.005);
});

it('uses the given tracer, and stops when told, after the calls in flight', async () => {
  stop();
  stop = instrumentCommands({ tracer: trace.getTracer('library') });
  const inFlight = echo.call(settle());
  stop();
  echo.call(1);
  await inFlight;
  expect(spans().map((span) => span.instrumentationScope.name)).toEqual(['library']);
});

const fault = jest.fn(() => {
  throw new Error('collector is down');
});

it.each([
  ['an exporter', new SimpleSpanProcessor({ export: fault }), 0],
  ['a processor, at the start,', { onStart: fault, onEnd: String }, 3],
  ['a processor, at the end,', { onStart: String, onEnd: fault }, 3],
])('changes no outcome when %s throws', async (_who, processor, warned) => {
  stop();
  fault.mockClear();
  stop = instrumentCommands({ tracer: providerWith(processor).getTracer('broken') });
  expect(echo.call(7)).toEqual(success(7));
  expect(await echo.call(Promise.resolve(failure('no')))).toEqual(failure('no'));
  expect(await rejection(echo.call(Promise.reject('boom')))).toBe('boom');
  await settle();
  expect(fault).toHaveBeenCalledTimes(3);
  expect(warnings.splice(0)).toHaveLength(warned);
});

it.each([
  [null, 'expected an object'],
  [{ tracer: 'library' }, 'expected a tracer'],
  [{ meter: {} }, 'expected a known option, but received "meter"'],
  [trace.getTracer('library'), 'but received a tracer'],
])('refuses bad options (%#)', (options, message) => {
  expect(() => instrumentCommands(options)).toThrow(message);
});
