// Gives each call and each named step a span, and records how long calls take.

import {
  context,
  metrics,
  SpanStatusCode,
  trace,
  type Attributes,
  type Histogram,
  type MeterProvider,
  type Tracer,
} from '@opentelemetry/api';
import { isResult, isStepSentinel, observe, type Result } from '../../index.js';
import { environment } from '../../internal.js';
import { expected, expectOptions, misuse } from '../../support/misuse.js';
import { isObject } from '../../support/objects.js';
import { errorType } from '../../support/text.js';

export interface InstrumentationOptions {
  /** The default is the global provider's tracer named `cupric`. */
  tracer?: Tracer | undefined;
}

/**
 * Traces every command in the process, and returns a function that stops it. Arguments, values and
 * error messages are never recorded.
 *
 *     const stop = instrumentCommands();
 */
export function instrumentCommands(options: InstrumentationOptions = {}): () => void {
  const tracer = tracerIn(options);
  return observe({
    aroundCall({ name }, proceed) {
      const attributes = { 'cupric.command.name': name };
      const start = performance.now();
      return inSpan(tracer, name, attributes, proceed, (error) => {
        durations().record((performance.now() - start) / 1000, { ...attributes, ...error });
      });
    },
    aroundStep: ({ name }, proceed) =>
      name === undefined ? proceed() : inSpan(tracer, name, { 'cupric.step.name': name }, proceed),
  });
}

const SCOPE = 'cupric';

/** What this throws or rejects with, `observe` turns into a warning. */
function inSpan(
  tracer: Tracer,
  name: string,
  attributes: Attributes,
  proceed: () => Result | Promise<Result>,
  onEnd?: (error: Attributes | undefined) => void,
): void | Promise<void> {
  const span = tracer.startSpan(name, { attributes });
  const end = (failed: boolean, cause: unknown): void => {
    try {
      const error = failed ? { 'error.type': errorType(cause) } : undefined;
      if (error) span.setAttributes(error).setStatus({ code: SpanStatusCode.ERROR });
      // A durable run has made this call before, and its duration now is only that of the replay.
      if (environment().isReplaying) span.setAttribute('cupric.replayed', true);
      else onEnd?.(error);
    } finally {
      span.end();
    }
  };
  const returned = (result: Result): void => end(result.isFailure(), result.error);
  // A sentinel is on its way to the call whose step failed, and that call's span reports it.
  const threw = (exception: unknown): void => end(!isStepSentinel(exception), exception);

  let outcome;
  try {
    outcome = context.with(trace.setSpan(context.active(), span), proceed);
  } catch (exception) {
    return threw(exception);
  }
  return isResult(outcome) ? returned(outcome) : outcome.then(returned, threw);
}

const histograms = new WeakMap<MeterProvider, Histogram>();

/** Unlike a tracer, a meter that was taken before the SDK started stays mute, so it is looked up late. */
function durations(): Histogram {
  const provider = metrics.getMeterProvider();
  let histogram = histograms.get(provider);
  if (!histogram) {
    histogram = provider.getMeter(SCOPE).createHistogram('cupric.call.duration', {
      description: 'The duration of a call of a command.',
      unit: 's',
      // The SDK's default buckets suit milliseconds.
      advice: {
        explicitBucketBoundaries: [0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10],
      },
    });
    histograms.set(provider, histogram);
  }
  return histogram;
}

function tracerIn(options: InstrumentationOptions): Tracer {
  const where = 'instrumentCommands()';
  const fix = "Pass nothing, or { tracer: trace.getTracer('my-service') }.";
  if (isObject(options) && 'startSpan' in options) {
    throw misuse(`${where} expected an object of options, but received a tracer.\n${fix}`);
  }
  expectOptions(where, options, ['tracer']);
  const { tracer = trace.getTracer(SCOPE) } = options;
  if (typeof tracer?.startSpan !== 'function') throw expected(where, 'a tracer', tracer, fix);
  return tracer;
}
