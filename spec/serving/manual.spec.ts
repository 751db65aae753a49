// The handlers that docs/integrations/http.md shows, under the faults that they are written for.

import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { samplesOf } from '../support/samples.js';
import { run } from '../support/shell.js';

async function afterThePage(name: string, code: string) {
  const [page] = samplesOf('docs/integrations/http.md');
  const path = join(__dirname, '.samples', name);
  mkdirSync(join(path, '..'), { recursive: true });
  const withCookie =
    "new Hono().use((c, next) => (c.header('set-cookie', 'seen=yes'), next()));\nonHono";
  writeFileSync(
    path,
    page.code.replace("'express'", "'express-4'").replace('new Hono();\nonHono', withCookie) + code,
  );
  return run(process.execPath, ['--import=tsx', path]);
}

it('outlives an exception on Express 4', async () => {
  const code = `
    findTitle.process = () => Promise.reject(new Error('no database'));
    const server = onExpress.set('env', 'test').listen(0, '127.0.0.1', async () => {
      console.log((await fetch('http://127.0.0.1:' + server.address().port + '/first')).status);
      server.close().closeAllConnections();
    });`;
  expect(await afterThePage('express.ts', code)).toEqual({ code: 0, output: '500\n' });
});

it('keeps the cookies of middleware on Hono', async () => {
  const code = "console.log((await onHono.request('/first')).headers.get('set-cookie'));";
  expect(await afterThePage('hono.ts', code)).toEqual({ code: 0, output: 'seen=yes\n' });
});
