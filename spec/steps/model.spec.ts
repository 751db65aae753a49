import fc from 'fast-check';
import { observe } from 'cupric';
import { perform } from './model/perform.js';
import { predict } from './model/reference.js';
import { trees } from './model/trees.js';

const watch = async (_, proceed) => await proceed();
const PLACES = [
  'command',
  'operation',
  'steps',
  ...['nothing', 'hooks', 'report', 'wrap', 'group', 'handler'].map(
    (one) => `pipeline with ${one}`,
  ),
];
const CAUSES = ['throw', 'abort', 'timeout', 'several, with a timeout'];
const USES = [
  ...PLACES.flatMap((place) => [`undoIfUnknown in ${place}`, `final in ${place}`]),
  ...CAUSES.map((cause) => `undoIfUnknown after ${cause}`),
];

let stopObserving;
afterEach(() => stopObserving?.());

it.each([
  ['', undefined],
  [', under two observers', { aroundCall: watch, aroundStep: watch }],
])(
  'runs random trees of commands and pipelines as the reference model does%s',
  async (_, observer) => {
    const stops = observer ? [observe(observer), observe(observer)] : [];
    stopObserving = () => stops.forEach((stop) => stop());
    const seen = new Set();
    const reached = new Set<string>();
    const abortTimes = fc.oneof(fc.constant(Infinity), fc.integer({ min: 0, max: 30 }));
    await fc.assert(
      fc.asyncProperty(trees, abortTimes, async (tree, abortAt) => {
        const expected = predict(tree, abortAt, reached);
        expect(await perform(tree, abortAt)).toEqual(expected);
        const ending =
          expected.thrown === 'abort'
            ? 'abort'
            : expected.thrown
              ? 'throw'
              : expected.failure
                ? 'failure'
                : 'success';
        if (expected.undone.length > 2) seen.add(ending);
      }),
      { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 1000) },
    );
    // The trees reach every kind of ending, each with undos on the way.
    expect([...seen].sort()).toEqual(['abort', 'failure', 'success', 'throw']);
    expect(USES.filter((use) => !reached.has(use))).toEqual([]);
  },
  300_000,
);
