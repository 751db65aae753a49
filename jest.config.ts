import type { Config } from 'jest';

const config: Config = {
  testMatch: ['<rootDir>/spec/**/*.spec.ts', '<rootDir>/docs/examples/**/*.spec.ts'],
  setupFilesAfterEnv: ['<rootDir>/src/testing/jest.ts'],
  testTimeout: 60_000,
  transform: {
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
    '^cupric$': '<rootDir>/src/index.ts',
    '^cupric/result$': '<rootDir>/src/browser.ts',
    '^cupric/(jest|vitest)$': '<rootDir>/src/testing/$1.ts',
    '^cupric/eslint$': '<rootDir>/src/eslint/index.ts',
    '^cupric/(.+)$': '<rootDir>/src/adapters/$1/index.ts',
    '^(\\.{1,2}/.+)\\.js$': ['$1.js', '$1'],
  },
};

export default config;
