// The specs of the core. They need no build, no server and none of spec/package.json's libraries.

import full from './jest.config.js';

const leftOut = [
  'docs/',
  'spec/bullmq/',
  'spec/databases/',
  'spec/docs.spec.ts',
  'spec/durable/',
  'spec/eslint/',
  'spec/integration/',
  'spec/nest/',
  'spec/opentelemetry/',
  'spec/package/',
  'spec/pipeline/mermaid.spec.ts',
  'spec/serving/',
  'spec/testing/runners.spec.ts',
  'spec/testing/typings.spec.ts',
];

/** @type {import('jest').Config} */
export default {
  ...full,
  testPathIgnorePatterns: ['/node_modules/', ...leftOut.map((path) => `<rootDir>/${path}`)],
  // Read by `inProcess`.
  globals: { WITHOUT_BUILD: true },
};
