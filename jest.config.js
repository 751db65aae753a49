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
  // devalue is an ES module, which the build bundles.
  transformIgnorePatterns: ['/node_modules/(?!devalue/)'],
  transform: {
    '\\.ts$|/devalue/.+\\.js$': [
      'ts-jest',
      {
        tsconfig: {
          target: 'es2022',
          module: 'commonjs',
          moduleResolution: 'bundler',
          isolatedModules: true,
          allowJs: true,
          rootDir: '.',
        },
      },
    ],
  },
  moduleNameMapper: {
    '^cupric$': '<rootDir>/src/index.ts',
    '^cupric/result$': '<rootDir>/src/browser.ts',
    '^cupric/(jest|vitest)$': '<rootDir>/src/testing/$1.ts',
    '^cupric/eslint$': '<rootDir>/src/eslint/index.ts',
    '^cupric/(.+)$': '<rootDir>/src/adapters/$1/index.ts',
    '^(\\.{1,2}/.+)\\.js$': ['$1.js', '$1'],
  },
};

export default config;
