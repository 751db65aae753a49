// Compiles a spec against the packed package, in a project that has only one runner's types.

import { scratchProject } from '../support/scratch.js';
import { bin, run } from '../support/shell.js';

const spec = (entry: string, prelude: string) => `
  ${prelude}
  import { Command, failure, success, TimedOut } from 'cupric';
  import { defineResultMatcher, resultMatchers, spyOnCommand, stubCommand } from '${entry}';

  export const toTimeOut = defineResultMatcher((ms: number) => ({
    status: 'failure',
    error: expect.objectContaining({ data: { ms } }),
  }));
  expect.extend({ toTimeOut });
  expect.extend(resultMatchers);

  declare module '${entry}' {
    interface ResultMatchers {
      toTimeOut: typeof toTimeOut;
    }
  }

  const result = failure(new TimedOut({ ms: 5 }));
  expect(result).toBeResult({ status: 'failure', value: undefined, error: TimedOut });
  expect(result).not.toBePassingResult();
  expect(result).toTimeOut(5);
  expect([result]).toEqual([expect.toBeFailingResult({ error: TimedOut }), expect.toTimeOut(5)]);
  expect([result]).toEqual([expect.not.toBePassingResult(), expect.not.toTimeOut(5)]);
  export const awaited: Promise<void>[] = [
    expect(Promise.resolve(result)).resolves.toBeFailingResult(),
    expect(Promise.resolve(result)).resolves.not.toTimeOut(5),
  ];

  // @ts-expect-error
  expect(result).toBeResult({ status: 'ok' });
  // @ts-expect-error
  expect(result).toBePassingResult({ status: 'failure' });
  // @ts-expect-error
  expect(result).toBeFailingResult(TimedOut);
  // @ts-expect-error
  expect(result).toTimeOut('5');
  // @ts-expect-error
  expect.toTimeOut();

  export class Count extends Command {
    process(text: string) { return text.length; }
  }
  export const stub = stubCommand<Count>(() => success(1));
  export const inferred = stubCommand((n: number) => n);
  export const spy = spyOnCommand(Count);
  export const { calls } = spy;
  // @ts-expect-error
  stubCommand<Count>(() => result);
`;

it.each([
  ['@types/jest', 'cupric/jest', '', ['jest'], ['commonjs', 'module']],
  [
    '@jest/globals',
    'cupric/jest',
    "import { expect } from '@jest/globals';",
    [],
    ['commonjs', 'module'],
  ],
  ['vitest', 'cupric/vitest', "import { expect } from 'vitest';", [], ['module']],
  // The order of the imports does not matter.
  [
    'vitest',
    'cupric/vitest',
    "import 'cupric/vitest'; import { expect } from 'vitest';",
    [],
    ['module'],
  ],
  [
    '@jest/globals',
    'cupric/jest',
    "import 'cupric/jest'; import { expect } from '@jest/globals';",
    [],
    ['module'],
  ],
])(
  'types the matchers, and those of the project, with %s',
  async (runner, entry, prelude, types, formats) => {
    // The augmentation of @jest/globals has to find `expect`, which npm puts beside it.
    const link = runner === '@jest/globals' ? [runner, 'expect'] : [runner];
    const project = await scratchProject({ link });
    const compilerOptions = {
      strict: true,
      module: 'nodenext',
      skipLibCheck: true,
      declaration: true,
      outDir: 'out',
      types,
    };
    try {
      project.write({
        'tsconfig.json': { compilerOptions, files: ['a.spec.ts'] },
        'a.spec.ts': spec(entry, prelude),
      });
      for (const type of formats) {
        project.write({ 'package.json': { type } });
        expect(await run(bin('tsc'), [], project.dir)).toEqual({ code: 0, output: '' });
      }
    } finally {
      project.remove();
    }
  },
  240_000,
);
