// Stands for devalue in Jest, which cannot require an ES module on Node 20. bundle.cjs transforms this file.
// eslint-disable-next-line @typescript-eslint/no-require-imports -- it is CommonJS
module.exports = require('devalue');
