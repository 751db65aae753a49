// Times one case of one subject in this process, and prints nanoseconds for each call.

import assert from 'node:assert';
import { do_not_optimize, measure } from 'mitata';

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

for (let n = 0; n < 10; n++) await batch();
const { min } = await measure(batch, { min_cpu_time: 4e8 });
console.log(min / BATCH);
