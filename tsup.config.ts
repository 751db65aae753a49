import { defineConfig } from 'tsup';

const entry = {
  index: 'src/index.ts',
  result: 'src/browser.ts',
  jest: 'src/testing/jest.ts',
  vitest: 'src/testing/vitest.ts',
  http: 'src/adapters/http/index.ts',
  client: 'src/adapters/client/index.ts',
  nest: 'src/adapters/nest/index.ts',
  mcp: 'src/adapters/mcp/index.ts',
  opentelemetry: 'src/adapters/opentelemetry/index.ts',
  bullmq: 'src/adapters/bullmq/index.ts',
  databases: 'src/adapters/databases/index.ts',
  durable: 'src/adapters/durable/index.ts',
  explore: 'src/explore/index.ts',
  eslint: 'src/eslint/index.ts',
};

export default defineConfig({
  // Nobody imports `matchers`. It gives them a chunk of their own, which a browser bundle can then leave out.
  entry: { ...entry, matchers: 'src/matching/matcher-list.ts' },
  format: ['esm', 'cjs'],
  target: 'node20',
  // Without splitting, each entry point would get its own copy of every class.
  splitting: true,
  treeshake: true,
  removeNodeProtocol: false,
  clean: true,
  esbuildOptions(options, { format }) {
    // The CommonJS build requires its peers, since Jest has no import() without a flag of Node's.
    options.define = { ...options.define, 'process.env.CUPRIC_FORMAT': JSON.stringify(format) };
  },
  // Stored values depend on its format, so one version is built in. THIRD-PARTY-NOTICES.md has its licence.
  noExternal: ['devalue'],
  // The pattern lets type-fest's own relative imports be inlined too.
  dts: {
    entry,
    resolve: ['type-fest', /^\.\.?\//],
    compilerOptions: { ignoreDeprecations: '6.0' },
  },
});
