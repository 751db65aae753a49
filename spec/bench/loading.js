// Prints how long a new process takes to load an entry point, and what a server that has Fastify adds for it.

import { execFileSync } from 'node:child_process';

const STARTS = 21;
const CASES = {
  cupric: [[], 'cupric'],
  'cupric/http': [[], 'cupric/http'],
  'cupric/http, after fastify': [['fastify'], 'cupric/http'],
  zod: [[], 'zod'],
  effect: [[], 'effect'],
};

function timeToLoad([before, name], way) {
  const code = `for (const name of ${JSON.stringify(before)}) await ${way}(name);
    const start = performance.now();
    await ${way}('${name}');
    console.log(performance.now() - start);`;
  return Number(
    execFileSync(process.execPath, ['-e', `(async () => {${code}})()`], { encoding: 'utf8' }),
  );
}

const table = {};
for (let count = 0; count < STARTS; count++) {
  for (const [title, job] of Object.entries(CASES)) {
    const row = (table[title] ??= {});
    // The least, as noise only adds time.
    for (const way of title === 'effect' ? ['import'] : ['import', 'require'])
      row[`${way}, ms`] = Math.min(row[`${way}, ms`] ?? Infinity, Math.round(timeToLoad(job, way)));
  }
  process.stderr.write(count + 1 < STARTS ? '.' : '.\n');
}
console.table(table);
