// Adds steps and groups to a pipeline's chain, and checks each one as it is added.

import { wrap } from '../../command/command.js';
import { asCallable } from '../../command/protocol.js';
import { isCommand } from '../../scope/command-mark.js';
import {
  expected,
  expectFlag,
  expectFunction,
  expectOptions,
  misuse,
} from '../../support/misuse.js';
import { isRecord } from '../../support/objects.js';
import type { Action, Chain, Link } from './definition.js';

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
  const rest = readOptions(where, options, [
    'if',
    'undo',
    'undoIfUnknown',
    'final',
    'recover',
    'wrap',
  ]);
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
    return (value) => asCallable(step).call(value);
  }
  const fix = 'Pass (value, run) => …, or a command that you have not called.';
  throw expected(where, 'a function or a command', step, fix);
}

function readOptions(
  where: string,
  given: unknown,
  keys: readonly string[],
): Pick<Link, 'condition' | 'undo' | 'undoIfUnknown' | 'final' | 'recover' | 'layers'> {
  expectOptions(where, given, keys);
  // The shape has just been checked, and each field is checked below.
  const options = given as Partial<Record<'if' | 'undoIfUnknown' | 'recover', Action>> &
    Partial<Record<'undo' | 'final' | 'wrap', unknown>>;
  for (const key of ['if', 'undoIfUnknown', 'recover'] as const) {
    if (options[key] === undefined) continue;
    expectFunction(`${where} option ${key}`, options[key], `Write { ${key}: (…) => … }.`);
  }
  const layers = options.wrap === undefined ? [] : [options.wrap].flat();
  // Wrapping a stand-in refuses what is no middleware now, and not at the first call.
  layers.reduceRight(wrap, { commandName: where, call: () => {} });
  const undo =
    options.undo === undefined ? undefined : toAction(`${where} option undo`, options.undo);
  const final = expectFlag(`${where} option final`, options.final);
  const { if: condition, undoIfUnknown, recover } = options;
  return { condition, undo, undoIfUnknown, final, recover, layers };
}
