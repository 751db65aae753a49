import { availableParallelism } from 'node:os';

/** @type {import('jest').Config} */
const config = {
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
    '^cupric/eslint$': '<rootDir>/src/eslint/index.ts',
    '^cupric/(.+)$': '<rootDir>/src/adapters/$1/index.ts',
    '^(\\.{1,2}/.+)\\.js$': ['$1.js', '$1'],
  },
};

export default config;
