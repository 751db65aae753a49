// arktype is ESM only. bundle.cjs turns this file into CommonJS that holds all of it.
// eslint-disable-next-line @typescript-eslint/no-require-imports -- it is CommonJS
module.exports = require('arktype');
