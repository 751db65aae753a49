import fc from 'fast-check';

/** A random command. `id` names its failure, its exception and its undo. */
export interface Tree {
  id: number;
  async: boolean;
  kind: 'command' | 'operation' | 'steps' | 'map' | 'map at once' | 'middleware' | 'pipeline';
  /** What stands around each step of a pipeline, and changes no outcome. */
  around: 'nothing' | 'hooks' | 'report' | 'wrap' | 'group' | 'handler';
  /** Whether a step on it has an undo. */
  undo: boolean;
  /** Whether a step on it has these options. */
  undoIfUnknown: boolean;
  final: boolean;
  /** A map's items, a pipeline's steps, or the one command inside a middleware. */
  items: Tree[];
  layer: 'passes' | 'returns early' | 'calls twice' | 'forgets to await' | 'fails after';
  actions: { how: 'await' | 'swallow' | 'inspect' | 'forget' | 'parallel'; trees: Tree[] }[];
  end: 'success' | 'failure' | 'throw' | 'timeout';
}

const weighted = (weights) =>
  fc.oneof(
    ...Object.entries(weights).map(([value, weight]) => ({
      arbitrary: fc.constant(value),
      weight,
    })),
  );

function tree(async: boolean, depth: number) {
  const sync = () => tree(false, depth - 1);
  const child =
    depth === 0
      ? undefined
      : async
        ? fc.oneof(sync(), { arbitrary: tree(true, depth - 1), weight: 3 })
        : sync();
  const children = child ? fc.array(child, { minLength: 1, maxLength: 3 }) : fc.constant([]);
  const how = weighted({
    await: 3,
    swallow: 2,
    inspect: 1,
    ...(async && { forget: 2, parallel: 2 }),
  });
  return fc.record({
    async: fc.constant(async),
    kind: weighted({
      command: 4,
      operation: 1,
      steps: 1,
      ...(child && { map: 1, middleware: 3 }),
      ...(child && async && { 'map at once': 1, pipeline: 3 }),
    }),
    around: fc.constantFrom('nothing', 'hooks', 'report', 'wrap', 'group', 'handler'),
    undo: fc.boolean(),
    undoIfUnknown: fc.boolean(),
    final: fc.constantFrom(false, false, false, false, false, true),
    items: children,
    layer: weighted({
      passes: 1,
      'returns early': 1,
      'calls twice': 2,
      'fails after': 2,
      ...(async && { 'forgets to await': 2 }),
    }),
    actions: child
      ? fc.array(fc.record({ how, trees: children }), { minLength: 1, maxLength: 3 })
      : fc.constant([]),
    end: weighted({ success: 32, failure: 2, throw: 1, timeout: 1 }),
  });
}

function numbered(given, next = { id: 1 }): Tree {
  const each = (trees) => trees.map((tree) => numbered(tree, next));
  return {
    ...given,
    id: next.id++,
    items: each(given.items),
    actions: given.actions.map(({ how, trees }) => ({
      how,
      trees: each(how === 'parallel' ? trees : trees.slice(0, 1)),
    })),
  };
}

export const trees = fc
  .oneof(tree(false, 3), { arbitrary: tree(true, 3), weight: 4 })
  .map((given) => numbered(given));

/** How long a step waits before it calls a tree. No two sums of these are equal, so nothing ties. */
export const delayOf = ({ id }: Tree) => 2 + Math.sin(id);
