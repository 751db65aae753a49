// A transformer for Jest that makes one CommonJS module of a file and all that it imports, as the build does.
/* eslint-disable @typescript-eslint/no-require-imports -- Jest loads a synchronous transformer with require */

const { createHash } = require('node:crypto');
const { buildSync } = require('esbuild');

const bundle = (path) =>
  buildSync({ entryPoints: [path], bundle: true, format: 'cjs', write: false }).outputFiles[0].text;

module.exports = {
  process: (_source, path) => ({ code: bundle(path) }),
  getCacheKey: (_source, path) => createHash('sha256').update(bundle(path)).digest('hex'),
};
