// The built client in Chromium, on another origin than its API.

import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import express from 'express';
import { runsWith } from '../support/servers.js';
import { listen } from './servers.js';
import { digest, format, studioFor } from './studio.js';

const CHROMIUM = process.env.CHROMIUM ?? 'chromium';
const runs = runsWith(
  CHROMIUM,
  !spawnSync(CHROMIUM, ['--version']).error,
)('the client in a browser');

const PROGRAM = `
  import { createClient } from 'cupric/client';
  import { CommandError, Matcher } from 'cupric/result';

  class Full extends CommandError.define('studio.full', 'full') {}
  const call = createClient(location.hash.slice(1), { headers: { authorization: 'ann' } }).withErrors(Full);
  const show = new Matcher()
    .match('success', ({ value }) => (value instanceof Response ? value.text() : value))
    .match('failure', { error: Full }, ({ error }) => error.data.most);
  const answers = [
    call('GET /heads/:name', { name: '../ä?' }).then((result) => result.map(({ params }) => params)),
    call('POST /albums', { title: 'full' }),
    call('POST /photos', { photo: new File(['a'], 'a.png', { type: 'image/png' }), width: 3 }),
    call('GET /exports/:kind', { kind: 'generator' }),
    call('GET /exports/:kind', { kind: 'early' }),
  ].map((answer) => answer.then((result) => show.call(result), (error) => error.status ?? String(error)));
  Promise.all(answers).then((all) => fetch('/report', { method: 'POST', body: JSON.stringify(all) }));
`;

async function bundle(contents: string) {
  const options = {
    bundle: true,
    minify: true,
    write: false,
    platform: 'browser',
    logLevel: 'error',
    tsconfigRaw: {},
  };
  return (await build({ ...options, stdin: { contents, resolveDir: __dirname } })).outputFiles[0]
    .text;
}

it('bundles with its results and a matcher in at most 8 kB, gzipped', async () => {
  const text = await bundle(
    "export * from 'cupric/client'; export { CommandError, Matcher } from 'cupric/result';",
  );
  expect(gzipSync(text, { level: 9 }).length).toBeLessThanOrEqual(8000);
});

(runs ? it : it.skip)('calls, uploads, streams and matches', async () => {
  const allowing = express().use((req, res, next) => {
    for (const what of ['origin', 'headers', 'methods'])
      res.set(`access-control-allow-${what}`, '*');
    res.append('access-control-allow-headers', 'authorization');
    if (req.method === 'OPTIONS') res.end();
    else next();
  });
  const api = await listen(createServer(studioFor({ onUnexpected() {}, format }).mount(allowing)));
  const script = await bundle(PROGRAM);
  const site = express().get('/', (_, res) => res.send(`<script>${script}</script>`));
  const reported = new Promise((resolve) =>
    site.post('/report', express.text(), (req, res) => (res.end(), resolve(req.body))),
  );
  const page = await listen(createServer(site));

  const profile = mkdtempSync(join(tmpdir(), 'cupric-chromium-'));
  const flags = [
    ...['--headless', '--disable-gpu', '--disable-quic', '--no-first-run', '--disable-sync'],
    ...['--disable-background-networking', '--disable-component-update', '--remote-debugging-pipe'],
    '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    `--user-data-dir=${profile}`,
    // It does not start as root with its sandbox.
    ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
  ];
  // The debugging pipe keeps a headless browser open.
  const stdio = ['ignore', 'ignore', 'ignore', 'pipe', 'pipe'];
  const browser = spawn(CHROMIUM, [...flags, `${page.url}/#${api.url}`], { stdio, detached: true });
  const exited = once(browser, 'exit');
  try {
    expect(
      JSON.parse(await Promise.race([reported, exited.then(() => '"it has exited"')])),
    ).toEqual([
      { name: '../ä?' },
      3,
      { photo: `a.png image/png ${digest('a')}`, width: 3 },
      'ä,b\n',
      500,
    ]);
  } finally {
    // With its helpers, which would go on writing to the profile.
    process.kill(-browser.pid, 'SIGKILL');
    await Promise.all([exited, api.stop(), page.stop()]);
    rmSync(profile, { recursive: true, force: true, maxRetries: 20 });
  }
});
