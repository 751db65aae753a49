// The command that `pipeline` makes, and the methods that extend it.

import { Command } from '../command/command.js';
import { ASYNC } from '../command/protocol.js';
import { observed } from '../observe/observe.js';
import type { AnyResult } from '../result/types.js';
import { RUN } from '../scope/command-mark.js';
import { scopeOf } from '../scope/current.js';
import { expectFlag, expectFunction, expectOptions, misuse } from '../support/misuse.js';
import { hide, isPlain } from '../support/objects.js';
import { expectSchema, type StandardSchema } from '../support/standard-schema.js';
import { expectName, placeOf, withGroup, withName, withStep } from './build/chain.js';
import type { Action, Definition } from './build/definition.js';
import { withHooks } from './build/hooks.js';
import type { PipelineFactory } from './build/pipeline-types.js';
import { HANDLER, toRecovery } from './build/recovery.js';
import { toMermaid } from './report/mermaid.js';
import { stepReports, type Entry } from './report/report.js';
import { execute } from './run/execute.js';
import { Finals } from './run/finals.js';
import { Progress } from './run/progress.js';
import type { PipelineReport } from './types.js';

/**
 * Starts a pipeline: an immutable command made of named steps, each of which gets the value of the
 * one before.
 *
 *     const checkout = pipeline<Order>('checkout')
 *       .pipe('cart', (order) => loadCart.call(order.cartId))
 *       .pipe('charge', chargeCart, { undo: refund });
 */
// One class stands behind every pipeline type, which the methods' signatures compute.
export const pipeline = function pipeline(
  name: string,
  options: Partial<Definition> = {},
): unknown {
  expectName('pipeline()', name);
  const where = `${name}: pipeline()`;
  expectOptions(where, options, ['inputSchema', 'catchExceptions', 'state']);
  const { inputSchema, state } = options;
  if (state !== undefined) {
    expectFunction(
      `${where} option state`,
      state,
      'Write { state: () => ({ … }) }, so that each call has its own.',
    );
  }
  return new Pipeline({
    chain: { pipeline: name, links: [], names: [] },
    hooks: {},
    handlers: [],
    recoveries: [],
    inputSchema:
      inputSchema === undefined ? undefined : expectSchema(`${name}: inputSchema`, inputSchema),
    catchExceptions: expectFlag(`${where} option catchExceptions`, options.catchExceptions),
    state,
  });
} as PipelineFactory;

/** How `run` asks `process` for a report. No other argument can be taken for one. */
class ReportRequest {
  readonly entries = new Map<string, Entry>();

  constructor(readonly state: unknown) {}
}

class Pipeline extends Command {
  override readonly inputSchema: StandardSchema | undefined;
  override readonly catchExceptions: boolean;
  readonly #definition: Definition;

  constructor(definition: Definition) {
    super();
    this.#definition = definition;
    this.commandName = definition.chain.pipeline;
    this.inputSchema = definition.inputSchema;
    this.catchExceptions = definition.catchExceptions;
  }

  process(input: unknown, ...[extra]: unknown[]): Promise<AnyResult> {
    const scope = scopeOf(this);
    if (!scope) {
      throw misuse(
        `${this.commandName}: expected a running call, but found none.\nUse call(), not process().`,
      );
    }
    const request = extra instanceof ReportRequest ? extra : undefined;
    const definition = this.#definition;
    const state = request?.state === undefined ? definition.state?.() : request.state;
    const readOnly = isPlain(input) ? Object.freeze({ ...input }) : input;
    const finals = new Finals(scope);
    const progress = new Progress(this, definition, readOnly, state, finals, request?.entries);
    return execute(input, progress, scope);
  }

  pipe(name: string, step: unknown, options?: unknown): Pipeline {
    return this.#with({ chain: withStep(this.#definition.chain, 'pipe', name, step, options) });
  }

  tap(name: string, step: unknown, options?: unknown): Pipeline {
    return this.#with({ chain: withStep(this.#definition.chain, 'tap', name, step, options) });
  }

  group(name: string, build: unknown, options?: unknown): Pipeline {
    return this.#with({ chain: withGroup(this.#definition.chain, name, build, options) });
  }

  onFailure(name: string, action: Action): Pipeline {
    const chain = withName(this.#definition.chain, 'onFailure', name);
    expectFunction(placeOf(chain, 'onFailure', name), action, HANDLER);
    return this.#with({ chain, handlers: [...this.#definition.handlers, { name, action }] });
  }

  recover(...args: unknown[]): Pipeline {
    const action = toRecovery(`${this.commandName}: recover()`, args);
    return this.#with({ recoveries: [...this.#definition.recoveries, action] });
  }

  hooks(hooks: Record<string, unknown>): Pipeline {
    return this.#with({ hooks: withHooks(this.commandName, this.#definition.hooks, hooks) });
  }

  async run(input: unknown, options: { state?: unknown } = {}): Promise<PipelineReport> {
    expectOptions(`${this.commandName}: run()`, options, ['state']);
    const request = new ReportRequest(options.state);
    const info = { name: this.commandName, command: this, args: [input] };
    const result = await observed('aroundCall', info, () => this[RUN]([input, request]));
    return { result, steps: stepReports(this.#definition, request.entries) };
  }

  toMermaid(report?: PipelineReport): string {
    return toMermaid(this.#definition, report);
  }

  #with(changes: Partial<Definition>): Pipeline {
    return new Pipeline({ ...this.#definition, ...changes });
  }
}

hide(Pipeline, 'name', 'Pipeline');
hide(Pipeline.prototype, ASYNC, true);
