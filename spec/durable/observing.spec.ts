import { context, metrics, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-base';
import { Command, Logging, logSteps, pipeline } from 'cupric';
import { checkpoint, waitFor } from 'cupric/durable';
import { instrumentCommands } from 'cupric/opentelemetry';
import { describeWithPostgres } from '../support/postgres.js';
import { until, useDatabase } from './support.js';

class Reader extends MetricReader {
  async onShutdown() {}
  async onForceFlush() {}
}

describeWithPostgres('a replay', () => {
  const db = useDatabase();
  const named = (commandName: string) =>
    Object.assign(
      Command.from(() => {}),
      { commandName },
    );

  /** Runs the command up to its wait, and the rest after a restart. */
  async function runWithRestart(order) {
    const run = await (await db.open({ order })).start('order', []);
    await until(async () => (await run.history()).length);
    await until(() => reachedWait);
    const again = (await db.open({ order })).get(run.id);
    await again.send('go');
    await again.result();
  }
  let reachedWait: boolean;
  const wait = () => ((reachedWait = true), waitFor('go'));
  beforeEach(() => void (reachedWait = false));

  it('marks the log lines that it repeats, and repeats none from inside a checkpoint', async () => {
    const lines = [];
    const write = ({ replayed }, message) =>
      lines.push(replayed ? `${message} (replayed)` : message);
    const logger = { info: write, warn: write, error: write };
    const logging = new Logging(logger);
    await runWithRestart(
      pipeline('Order')
        .hooks(logSteps(logger))
        .pipe('charge', named('Charge').wrap(logging).wrap(checkpoint))
        .pipe('check', named('Check').wrap(logging))
        .pipe('wait', wait)
        .wrap(logging),
    );
    expect(lines).toEqual([
      'Charge succeeded',
      'Order: charge succeeded',
      'Check succeeded',
      'Order: check succeeded',
      'Order: charge succeeded (replayed)',
      'Check succeeded (replayed)',
      'Order: check succeeded (replayed)',
      'Order: wait succeeded',
      'Order succeeded',
    ]);
  });

  it('marks the spans that it repeats, and counts no call twice', async () => {
    const [exporter, reader] = [new InMemorySpanExporter(), new Reader()];
    context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
    trace.setGlobalTracerProvider(
      new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }),
    );
    metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }));
    const stop = instrumentCommands();
    try {
      await runWithRestart(
        Command.from(async function Order() {
          await named('Charge').wrap(checkpoint).call();
          await wait();
          await Command.from(function Ship() {
            return named('Label').call();
          })
            .wrap(checkpoint)
            .call();
        }),
      );
      const spans = exporter.getFinishedSpans();
      const nameOf = (id) => spans.find((span) => span.spanContext().spanId === id)?.name;
      expect(
        spans.map(({ name, attributes, parentSpanContext }) => [
          name,
          attributes['cupric.replayed'],
          nameOf(parentSpanContext?.spanId),
        ]),
      ).toEqual([
        ['Charge', undefined, undefined],
        ['Charge', true, 'Order'],
        ['Label', undefined, 'Ship'],
        ['Ship', undefined, 'Order'],
        ['Order', undefined, undefined],
      ]);
      const { dataPoints } = (await reader.collect()).resourceMetrics.scopeMetrics[0].metrics[0];
      expect(dataPoints.map(({ value }) => value.count)).toEqual([1, 1, 1, 1]);
    } finally {
      stop();
      for (const api of [context, trace, metrics]) api.disable();
    }
  });
});
