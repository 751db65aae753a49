// The list of a pipeline's steps, and the checks that each new one passes.

import { wrap } from '../../command/command.js';
import type { Callable } from '../../command/protocol.js';
import { expected, expectFunction, expectOptions, isRecord, misuse } from '../../support/misuse.js';
import { isCommand } from '../../support/command-mark.js';
import type { Run } from '../run/step-view.js';

/** A step, a condition, an undo or a handler, as the run time sees it. */
export type Action = (subject: unknown, run: Run) => unknown;

/** A step or a group. */
export interface Link {
  readonly kind: 'pipe' | 'tap' | 'group';
  readonly name: string;
  /** Its place in the whole pipeline, where a group comes before its members. */
  readonly index: number;
  /** The place of a group's last member, or else `index`. */
  readonly end: number;
  /** What a step does. A group has `members` instead. */
  readonly action: Action | undefined;
  readonly members: readonly Link[];
  readonly condition: Action | undefined;
  readonly undo: Action | undefined;
  readonly recover: Action | undefined;
  /** The middleware, the first outermost. */
  readonly layers: readonly unknown[];
}

/** The steps of a pipeline or of one of its groups. Adding to it gives a new chain. */
export interface Chain {
  readonly pipeline: string;
  readonly links: readonly Link[];
  /** Every name that the pipeline has taken so far. */
  readonly names: readonly string[];
}

export function withStep(
  chain: Chain,
  kind: 'pipe' | 'tap',
  name: string,
  step: unknown,
  options: unknown = {},
): Chain {
  const named = withName(chain, kind, name);
  const where = placeOf(chain, kind, name);
  const action = toAction(where, step);
  const rest = readOptions(where, options, ['if', 'undo', 'recover', 'wrap']);
  const index = chain.names.length;
  const link = { kind, name, index, end: index, action, members: [], ...rest };
  return { ...named, links: [...chain.links, link] };
}

export function withGroup(
  chain: Chain,
  name: string,
  build: unknown,
  options: unknown = {},
): Chain {
  const named = withName(chain, 'group', name);
  const where = placeOf(chain, 'group', name);
  const rest = readOptions(where, options, ['if', 'wrap']);
  const { links: members, names } = Group.build(where, { ...named, links: [] }, build);
  const [index, end] = [chain.names.length, names.length - 1];
  const link: Link = { kind: 'group', name, index, end, action: undefined, members, ...rest };
  return { ...named, names, links: [...chain.links, link] };
}

export function withName(chain: Chain, method: string, name: string): Chain {
  const where = `${chain.pipeline}: ${method}()`;
  expectName(where, name);
  if (chain.names.includes(name)) {
    throw expected(
      where,
      'an unused name',
      name,
      'Give each step, group and handler its own name.',
    );
  }
  return { ...chain, names: [...chain.names, name] };
}

export function expectName(where: string, name: unknown): void {
  if (typeof name === 'string' && name) return;
  throw expected(where, 'a name', name, "Pass a string such as 'checkout' as the first argument.");
}

export function placeOf(chain: Chain, method: string, name: string): string {
  return `${chain.pipeline}: ${method}(${JSON.stringify(name)})`;
}

/** Every link, a group before its members. */
export function flatten(links: readonly Link[]): Link[] {
  return links.flatMap((link) => [link, ...flatten(link.members)]);
}

/** What `group` hands to its function. */
class Group {
  readonly #chain: Chain;
  /** The empty chain that this one grew from, which tells it from another group's. */
  readonly #origin: Chain;

  private constructor(chain: Chain, origin: Chain) {
    this.#chain = chain;
    this.#origin = origin;
  }

  static build(where: string, empty: Chain, build: unknown): Chain {
    const fix = "Write (group) => group.pipe('name', step). To nest a pipeline, use pipe.";
    expectFunction(where, build, fix);
    const built = (build as (group: Group) => unknown)(new Group(empty, empty));
    if (built instanceof Group && built.#origin === empty) return built.#chain;
    throw expected(where, 'its function to return the group that it was given', built, fix);
  }

  pipe(name: string, step: unknown, options?: unknown): Group {
    return new Group(withStep(this.#chain, 'pipe', name, step, options), this.#origin);
  }

  tap(name: string, step: unknown, options?: unknown): Group {
    return new Group(withStep(this.#chain, 'tap', name, step, options), this.#origin);
  }

  group(name: string, build: unknown, options?: unknown): Group {
    return new Group(withGroup(this.#chain, name, build, options), this.#origin);
  }
}

/** A command gets the value alone: the run would fill an optional parameter of its own. */
function toAction(where: string, step: unknown): Action {
  if (typeof step === 'function') {
    if (!isCommand(step.prototype)) return step as Action;
    throw misuse(`${where} expected a command, but received its class.\nPass new ${step.name}(…).`);
  }
  if (isRecord(step) && typeof step.call === 'function') {
    // The check above is all that a Callable needs.
    return (value) => (step as unknown as Callable).call(value);
  }
  const fix = 'Pass (value, run) => …, or a command that you have not called.';
  throw expected(where, 'a function or a command', step, fix);
}

function readOptions(
  where: string,
  given: unknown,
  keys: readonly string[],
): Pick<Link, 'condition' | 'undo' | 'recover' | 'layers'> {
  expectOptions(where, given, keys);
  // The shape has just been checked, and each field is checked below.
  const options = given as { if?: Action; undo?: unknown; recover?: Action; wrap?: unknown };
  for (const key of ['if', 'recover'] as const) {
    if (options[key] === undefined) continue;
    expectFunction(`${where} option ${key}`, options[key], `Write { ${key}: (…) => … }.`);
  }
  const layers = options.wrap === undefined ? [] : [options.wrap].flat();
  // Wrapping a stand-in refuses what is no middleware now, and not at the first call.
  layers.reduceRight(wrap, { commandName: where, call: () => {} });
  const undo =
    options.undo === undefined ? undefined : toAction(`${where} option undo`, options.undo);
  return { condition: options.if, undo, recover: options.recover, layers };
}
