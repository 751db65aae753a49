// Specs are compiled to CommonJS, which turns import() into require(). This file is not compiled.
module.exports = (name) => import(name);
