// Prints the nanoseconds of an await that has nothing to do with Cupric, before or after a first call.

import { NullCommand } from 'cupric';
import { measure } from 'mitata';

if (process.argv[2] === 'after') new NullCommand().call();

const work = async (n) => n;
const { p50 } = await measure(async () => {
  for (let n = 0; n < 1000; n++) await work(n);
});
console.log(p50 / 1000);
