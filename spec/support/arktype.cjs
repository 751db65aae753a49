// arktype is ESM only. bundle.cjs turns this file into CommonJS that holds all of it.
module.exports = require('arktype');
