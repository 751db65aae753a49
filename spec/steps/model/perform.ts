// Builds real commands from a tree, and runs them on a clock that moves only when they wait.

import {
  Command,
  failure,
  MapCommand,
  MultipleErrors,
  Operation,
  pipeline,
  steps,
  TimedOut,
} from 'cupric';
import { flush, raise } from '../../support/common.js';
import { delayOf, type Tree } from './trees.js';

/** An error as the reference model names it. */
function nameOf(error) {
  if (error instanceof TimedOut) return 'timeout';
  if (!(error instanceof MultipleErrors)) return error;
  const hasTimeout = error.data.errors.some((one) => String(nameOf(one)).endsWith('timeout'));
  return hasTimeout ? 'several, with a timeout' : 'several';
}

export async function perform(root: Tree, abortAt: number) {
  const undone = [];
  const timers = [];
  let now = 0;
  const sleep = (delay) => new Promise((wake) => timers.push({ at: now + delay, wake }));

  /** Calls a child, after its delay if the parent can wait. */
  const reach = (parent: Tree, child: Tree) =>
    parent.async ? sleep(delayOf(child)).then(() => call(child)) : call(child);

  /** A body yields what an async function would await. */
  function drive(tree: Tree, body) {
    const next = (method, given) => {
      const { done, value } = body[method](given);
      if (done) return value;
      if (!tree.async) return next('next', value);
      return Promise.resolve(value).then(
        (value) => next('next', value),
        (thrown) => next('throw', thrown),
      );
    };
    return tree.async ? (async () => next('next'))() : next('next');
  }

  /** The options of a step on a tree, if it has any. */
  function optionsOf({ id, undo, undoIfUnknown, final }: Tree, isAsync: boolean) {
    if (!undo && !undoIfUnknown && !final) return undefined;
    const record = (entry) =>
      isAsync ? Promise.resolve().then(() => void undone.push(entry)) : void undone.push(entry);
    return {
      ...(undo && { undo: () => record(id) }),
      ...(undoIfUnknown && { undoIfUnknown: (cause) => record(`${id} after ${nameOf(cause)}`) }),
      ...(final && { final }),
    };
  }

  function* actions(tree: Tree, step) {
    const stepOn = (child: Tree) =>
      step(() => reach(tree, child), optionsOf(child, tree.async && child.id % 2 === 1));
    for (const { how, trees } of tree.actions) {
      if (how === 'await') yield stepOn(trees[0]);
      if (how === 'inspect') yield reach(tree, trees[0]);
      if (how === 'parallel') yield Promise.all(trees.map(stepOn));
      // Node would report an early exception of a forgotten step; the rules' own specs cover that.
      if (how === 'forget') stepOn(trees[0]).catch(() => {});
      try {
        if (how === 'swallow') yield stepOn(trees[0]);
      } catch {
        continue;
      }
    }
    if (tree.end === 'timeout') return failure(new TimedOut({ ms: 1 }));
    return tree.end === 'throw'
      ? raise(tree.id)
      : tree.end === 'failure'
        ? failure(tree.id)
        : 'done';
  }

  function* layer(tree: Tree, next) {
    if (tree.layer === 'returns early') return 'early';
    if (tree.layer === 'forgets to await') return void next.call(tree.items[0]);
    if (tree.layer === 'calls twice') yield next.call(tree.items[0]);
    const result = yield next.call(tree.items[0]);
    return tree.layer === 'fails after' ? failure(tree.id) : result;
  }

  async function callPipeline({ items, around }: Tree) {
    let piped = pipeline('tree');
    for (const item of items) {
      const name = `step ${item.id}`;
      const work = () => sleep(delayOf(item)).then(() => call(item));
      const options = {
        ...optionsOf(item, true),
        wrap: around === 'wrap' ? (next, value) => next.call(value) : undefined,
      };
      piped =
        around === 'group'
          ? piped.group(`${name} alone`, (group) => group.pipe(name, work, options))
          : piped.pipe(name, work, options);
    }
    if (around === 'hooks')
      piped = piped.hooks({ aroundEach: (_, proceed) => proceed(), afterEach() {} });
    if (around === 'handler') piped = piped.onFailure('handler', () => {});
    return around === 'report' ? (await piped.run()).result : piped.call();
  }

  function call(tree: Tree) {
    if (tree.kind === 'pipeline') return callPipeline(tree);
    const inner = Command.from((child) => reach(tree, child));
    if (tree.kind === 'middleware')
      return inner.wrap((next) => drive(tree, layer(tree, next))).call();
    if (tree.kind === 'map') return new MapCommand(inner).call(tree.items);
    if (tree.kind === 'map at once')
      return new MapCommand(inner, { concurrency: 3 }).call(tree.items);
    if (tree.kind === 'steps') return steps((step) => drive(tree, actions(tree, step)));
    return (tree.kind === 'operation' ? Operation : Command)
      .from(function () {
        return drive(tree, actions(tree, this.step.bind(this)));
      })
      .call();
  }

  const controller = new AbortController();
  let outcome;
  (async () =>
    Command.from(() => call(root))
      .withSignal(controller.signal)
      .call())().then(
    ({ error }) => (outcome = { at: now, failure: nameOf(error) }),
    (thrown) => (outcome = { at: now, thrown }),
  );
  for (await flush(); timers.length > 0; await flush()) {
    const timer = timers.sort((a, b) => b.at - a.at).pop();
    now = timer.at;
    if (now > abortAt) controller.abort('abort');
    timer.wake();
  }
  return { ...outcome, undone };
}
