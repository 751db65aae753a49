// The step rules as arithmetic on a timeline, with no promises and no exceptions.

import { delayOf, type Tree } from './trees.js';

interface Event {
  at: number;
  failure?: unknown;
  thrown?: unknown;
  undos?: number[];
  /** A call whose failure its caller may read, rather than a step. */
  joined?: boolean;
  isEnd?: boolean;
  /** For a final step that has succeeded: where it stands. */
  finalIn?: string;
}

const hasTimedOut = ({ failure }: Event) => String(failure).endsWith('timeout');

/** `reached` is told of each use of `undoIfUnknown` and `final` that shows in the outcome. */
export function predict(root: Tree, abortAt: number, reached: Set<string>) {
  const undone: { at: number; id: number | string }[] = [];
  const byTime = (a, b) => a.at - b.at;

  function call(tree: Tree, at: number): Event {
    const events: Event[] = [];
    const place = tree.kind === 'pipeline' ? `pipeline with ${tree.around}` : tree.kind;
    const ended = (how: Partial<Event>) => close([...events, { ...how, at, isEnd: true }]);
    const refusal = () => {
      if (events.some((event) => event.failure && !event.joined && event.at <= at)) return {};
      return at > abortAt ? { thrown: 'abort' } : undefined;
    };
    const start = (child: Tree, joined: boolean) => {
      const event = { ...call(child, tree.async ? at + delayOf(child) : at), joined };
      if (!joined && child.undo && !event.failure && !event.thrown)
        event.undos = [...event.undos, child.id];
      if (!joined && child.final && !event.failure && !event.thrown) event.finalIn = place;
      if (!joined && child.undoIfUnknown && (event.thrown || hasTimedOut(event))) {
        const cause = event.thrown ?? event.failure;
        undone.push({ at: event.at, id: `${child.id} after ${cause}` });
        reached.add(`undoIfUnknown in ${place}`);
        reached.add(`undoIfUnknown after ${typeof cause === 'number' ? 'throw' : cause}`);
      }
      events.push(event);
      return event;
    };
    /** Starts the children together and waits as Promise.all does. Gives how the body ends, if it does. */
    const all = (children: Tree[], joined = false) => {
      if (refusal()) return refusal();
      const settled = children.map((child) => start(child, joined)).sort(byTime);
      const stop = settled.find((event) => event.thrown || (event.failure && !joined));
      at = (stop ?? settled.at(-1)).at;
      return stop && { thrown: stop.thrown };
    };

    if (tree.kind === 'middleware') {
      const inner = tree.items.slice(0, 1);
      if (tree.layer === 'returns early') return ended({});
      if (tree.layer === 'forgets to await') return ended(refusal() ?? (start(inner[0], true), {}));
      const stop =
        all(inner, true) ?? (tree.layer === 'calls twice' ? all(inner, true) : undefined);
      return ended(
        stop ?? { failure: tree.layer === 'fails after' ? tree.id : events.at(-1).failure },
      );
    }
    if (tree.kind.startsWith('map')) {
      for (const batch of tree.kind === 'map' ? tree.items.map((item) => [item]) : [tree.items]) {
        const stop = all(batch, true);
        if (stop) return ended(stop);
      }
      if (events.some(hasTimedOut)) return ended({ failure: 'several, with a timeout' });
      return ended({ failure: events.some((event) => event.failure) ? 'several' : undefined });
    }
    if (tree.kind === 'pipeline') {
      for (const item of tree.items) {
        const stop = all([item]);
        if (stop) return ended(stop);
      }
      return ended({});
    }
    for (const { how, trees } of tree.actions) {
      let stop;
      if (how === 'inspect') {
        const event = call(trees[0], tree.async ? at + delayOf(trees[0]) : at);
        at = event.at;
        stop = event.thrown && { thrown: event.thrown };
      } else if (how === 'forget') stop = refusal() ?? void start(trees[0], false);
      else stop = all(trees);
      if (stop && how !== 'swallow') return ended(stop);
    }
    if (tree.end === 'timeout') return ended({ failure: 'timeout' });
    return ended(
      { success: {}, failure: { failure: tree.id }, throw: { thrown: tree.id } }[tree.end],
    );
  }

  function close(events: Event[]): Event {
    let failure, thrown, bodyEnded;
    const undos = [];
    let droppedIn;
    for (const event of events.sort(byTime)) {
      bodyEnded ||= event.isEnd;
      if (failure || bodyEnded) thrown ??= event.thrown;
      if (!event.joined || bodyEnded) failure ??= event.failure;
      undos.push(...(event.undos ?? []));
      if (event.finalIn && undos.splice(0).length > 0) droppedIn = event.finalIn;
    }
    const { at } = events.at(-1);
    if (!failure && !thrown) return { at, undos };
    if (droppedIn) reached.add(`final in ${droppedIn}`);
    undone.push(...undos.reverse().map((id) => ({ at, id })));
    return thrown ? { at, thrown } : { at, failure };
  }

  const { at, failure, thrown } = call(root, 0);
  return { at, failure, thrown, undone: undone.sort(byTime).map(({ id }) => id) };
}
