// Random trees of effects, transactions and middleware, in the shapes that the manual calls sound.

import fc from 'fast-check';

/** What goes wrong in one try at an effect. It has acted before `lost`, `slow` and `cancels`. */
export type Fault = 'none' | 'fails' | 'throws' | 'bad statement' | 'lost' | 'slow' | 'cancels';

export interface Effect {
  /** Every attempt makes the effect under this id, and every undo goes by it. */
  id: number;
  kind:
    | 'row with a guarded undo'
    | 'row with a guarded undo that fails'
    | 'row with an unguarded undo'
    | 'row with no undo'
    | 'charge with an undo'
    | 'charge with a compensation'
    | 'stored row with an undo'
    | 'stored row with no undo'
    | 'stored charge with an undo';
  /** One for each try. Further tries go well. */
  faults: Fault[];
  /** Whether its undo takes so long that the next `Timeout` fires. */
  hasSlowUndo: boolean;
}

export interface Group {
  id: number;
  /** Each but `parallel` runs its children as steps, one after another, and the last five wrap those. */
  kind:
    | 'command'
    | 'pipeline'
    | 'parallel'
    | 'tolerant'
    | 'transaction'
    | 'Idempotent'
    | 'Retry'
    | 'own retry'
    | 'Timeout';
  children: Tree[];
  /** Which of its steps is final, if any. */
  finalAt: number | undefined;
  /** Whether each attempt of a retry, or each branch of `parallel`, is wrapped in the transaction. */
  wrapsEach: boolean;
}

export type Tree = Effect | Group;

const weighted = (weights: Record<string, number>) =>
  fc.constantFrom(...Object.entries(weights).flatMap(([value, times]) => Array(times).fill(value)));

const effect = fc.record({
  kind: weighted({
    'row with a guarded undo': 4,
    'row with a guarded undo that fails': 1,
    'row with an unguarded undo': 3,
    'row with no undo': 1,
    'charge with an undo': 2,
    'charge with a compensation': 3,
    'stored row with an undo': 2,
    'stored row with no undo': 1,
    'stored charge with an undo': 2,
  }),
  faults: fc.array(
    weighted({ none: 14, fails: 4, throws: 1, 'bad statement': 1, lost: 4, slow: 3, cancels: 1 }),
    { maxLength: 2 },
  ),
  hasSlowUndo: fc.boolean(),
});

function group(children: fc.Arbitrary<unknown[]>) {
  return fc.record({
    kind: weighted({
      command: 1,
      pipeline: 1,
      parallel: 2,
      tolerant: 2,
      transaction: 3,
      Idempotent: 1,
      Retry: 3,
      'own retry': 3,
      Timeout: 2,
    }),
    children,
    finalAt: fc.constantFrom(undefined, undefined, undefined, undefined, 0, 1),
    wrapsEach: fc.boolean(),
  });
}

function bush(depth: number) {
  const child = depth === 1 ? effect : fc.oneof(effect, bush(depth - 1));
  return group(fc.array(child, { minLength: 1, maxLength: 3 }));
}

/** Each group holds the next and one effect, so that deep stacks of middleware are common. */
const stack = (depth: number) => (depth === 0 ? effect : group(fc.tuple(stack(depth - 1), effect)));

/** What the groups around a tree allow it. */
interface Place {
  inTransaction: boolean;
  /** Whether each retry around it rolls a failed attempt back, so that it may leave what no undo takes back. */
  mayKeep: boolean;
  /** Whether its undos may run after a rollback, or in an aborted transaction. */
  needsGuard: boolean;
  /** False in a branch that shares its connection with the others. */
  maySavepoint: boolean;
}

const OUTERMOST: Place = {
  inTransaction: false,
  mayKeep: true,
  needsGuard: false,
  maySavepoint: true,
};

function isSound(kind: Tree['kind'], place: Place) {
  if (kind === 'row with an unguarded undo') return !place.needsGuard;
  if (kind === 'row with no undo' || kind === 'charge with a compensation')
    return place.inTransaction && place.mayKeep;
  if (kind === 'Idempotent') return place.maySavepoint && place.mayKeep;
  if (kind === 'transaction' || kind.startsWith('stored')) return place.maySavepoint;
  return true;
}

/** Numbers the tree, and puts a plainer thing in place of each that would be unsound. */
function sound(given, place: Place, next: { id: number }): Tree {
  const id = next.id++;
  const plainer = given.children ? 'command' : 'row with a guarded undo';
  const kind = isSound(given.kind, place) ? given.kind : plainer;
  if (!given.children) return { id, kind, faults: given.faults, hasSlowUndo: given.hasSlowUndo };

  const retries = kind === 'Retry' || kind === 'own retry';
  const wrapsEach = given.wrapsEach && place.maySavepoint && (retries || kind === 'parallel');
  const mayKeep = place.mayKeep && (!retries || wrapsEach);
  const hasSteps = kind !== 'parallel' && kind !== 'tolerant';
  const finalAt = mayKeep && hasSteps ? given.finalAt : undefined;
  const inner = {
    inTransaction: place.inTransaction || wrapsEach || ['transaction', 'Idempotent'].includes(kind),
    mayKeep,
    needsGuard: place.needsGuard || kind === 'Idempotent' || finalAt !== undefined,
    maySavepoint: place.maySavepoint && !(kind === 'parallel' && place.inTransaction && !wrapsEach),
  };
  const children = given.children.map((child) => sound(child, inner, next));
  return { id, kind, children, finalAt, wrapsEach };
}

const hasBadStatement = (tree) =>
  tree.children?.some(hasBadStatement) ?? tree.faults.includes('bad statement');

/** `aborts` says whether a bad statement aborts the database's transaction. */
export const trees = (aborts: boolean) =>
  fc.tuple(fc.oneof(bush(4), stack(4)), fc.boolean()).map(([given, isWrapped]) => {
    const root = isWrapped ? { kind: 'transaction', children: [given] } : given;
    const needsGuard = aborts && hasBadStatement(root);
    return sound(root, { ...OUTERMOST, needsGuard }, { id: 1 });
  });

const around = (kind: Group['kind'], ...children: object[]) => ({ kind, children });
const row = (...faults: Fault[]) => ({
  kind: 'row with a guarded undo',
  faults,
  hasSlowUndo: true,
});

/** A shape that is too rare to be left to chance: a `Timeout` fires during an undo that follows a commit. */
export const rareTrees = [
  around('Retry', around('Timeout', around('transaction', around('tolerant', row('lost'))), row())),
].map((tree) => sound(tree, OUTERMOST, { id: 1 }));
