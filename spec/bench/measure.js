// One case of one subject, in a process of its own. At each message it times a batch of calls.

import assert from 'node:assert';
import { do_not_optimize } from 'mitata';

const [subject, name] = process.argv.slice(2);
const { call, read, expected } = (await import(`./subjects/${subject}.js`)).default[name];
const BATCH = 5000;

const first = call();
assert.strictEqual(read(await first), expected);

const batch = first.then
  ? async () => {
      for (let n = 0; n < BATCH; n++) do_not_optimize(await call());
    }
  : () => {
      for (let n = 0; n < BATCH; n++) do_not_optimize(call());
    };

for (let n = 0; n < 20; n++) await batch();

process.on('message', async () => {
  const start = process.hrtime.bigint();
  await batch();
  process.send(Number(process.hrtime.bigint() - start) / BATCH);
});
process.send('ready');
