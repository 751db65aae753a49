/** @jest-config-loader esbuild-register */

import { availableParallelism } from 'node:os';
import type { Config } from 'jest';

const full: Config = {
  testMatch: ['<rootDir>/spec/**/*.spec.ts', '<rootDir>/docs/examples/**/*.spec.ts'],
  modulePathIgnorePatterns: ['<rootDir>/spec/.samples/'],
  setupFilesAfterEnv: [
    '<rootDir>/src/testing/jest.ts',
    '<rootDir>/spec/support/release-storages.ts',
  ],
  testTimeout: 60_000,
  testSequencer: '<rootDir>/spec/support/sequencer.js',
  // By default Jest leaves one core free, which on two cores is half of them.
  maxWorkers: Math.max(2, availableParallelism() - 1),
  transform: {
    'support/(arktype|devalue)\\.cjs$': '<rootDir>/spec/support/bundle.cjs',
    '\\.ts$': [
      'ts-jest',
      {
        tsconfig: {
          target: 'es2022',
          module: 'commonjs',
          moduleResolution: 'bundler',
          isolatedModules: true,
        },
      },
    ],
  },
  moduleNameMapper: {
    '^arktype$': '<rootDir>/spec/support/arktype.cjs',
    '^devalue$': '<rootDir>/spec/support/devalue.cjs',
    '^cupric$': '<rootDir>/src/index.ts',
    '^cupric/result$': '<rootDir>/src/browser.ts',
    '^cupric/(jest|vitest)$': '<rootDir>/src/testing/$1.ts',
    '^cupric/(eslint|explore)$': '<rootDir>/src/$1/index.ts',
    '^cupric/(.+)$': '<rootDir>/src/adapters/$1/index.ts',
    '^(\\.{1,2}/.+)\\.js$': ['$1.js', '$1'],
  },
};

const leftOut = [
  'docs/',
  'spec/bullmq/',
  'spec/databases/',
  'spec/docs.spec.ts',
  'spec/durable/',
  'spec/eslint/',
  'spec/explore/databases.spec.ts',
  'spec/explore/manual.spec.ts',
  'spec/explore/runners.spec.ts',
  'spec/explore/stacks.spec.ts',
  'spec/integration/',
  'spec/nest/',
  'spec/opentelemetry/',
  'spec/package/',
  'spec/pipeline/mermaid.spec.ts',
  'spec/serving/',
  'spec/testing/runners.spec.ts',
  'spec/testing/typings.spec.ts',
];

/** The specs of the core. They need no build, no server and none of spec/package.json's libraries. */
const quick: Config = {
  ...full,
  testPathIgnorePatterns: ['/node_modules/', ...leftOut.map((path) => `<rootDir>/${path}`)],
  // Read by `inProcess`.
  globals: { WITHOUT_BUILD: true },
};

// npm sets this to the name of the script that it runs.
export default process.env.npm_lifecycle_event === 'test:quick' ? quick : full;
