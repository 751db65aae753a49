import { defineConfig } from 'tsup';

export default defineConfig({
  entry: { index: 'src/index.ts', result: 'src/browser.ts' },
  format: ['esm', 'cjs'],
  target: 'node20',
  // Without splitting, each entry point would get its own copy of every class.
  splitting: true,
  treeshake: true,
  removeNodeProtocol: false,
  clean: true,
  dts: { resolve: ['type-fest'], compilerOptions: { ignoreDeprecations: '6.0' } },
});
