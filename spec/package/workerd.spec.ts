import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { bin, root, run } from '../support/shell.js';

const WORKER = `
  import { Readable } from 'node:stream';
  import { Command, failure, Logging, observe, Retry, Timeout } from './dist/index.js';
  export default {
    async test() {
      const undone = [];
      const order = Command.from(async function placeOrder() {
        await this.step(async () => this.signal.aborted, { undo: (value) => undone.push(value) });
        await this.step(async () => failure('declined'));
      });
      observe({ aroundCall() { throw new Error('broken observer'); } });
      const { error } = await order.wrap(new Timeout(1000)).wrap(new Logging(console)).call();
      console.log(JSON.stringify({ error, undone }));
      const read = Command.from(async (body) => failure(body.read()));
      await read.wrap(new Retry({ attempts: 2, when: () => true })).call(new Readable({ read() { this.push('once'); } })).catch((e) => console.log(e.message));
    },
  };
`;

// At this date, workerd has no node:console.
const CONFIG = `
  using Workerd = import "/workerd/workerd.capnp";
  const config :Workerd.Config = (services = [(name = "main", worker = (
    modules = [(name = "worker", esModule = embed "worker.js")],
    compatibilityDate = "2024-09-23",
    compatibilityFlags = ["nodejs_compat"],
  ))]);
`;

it('runs on workerd, and logs there', async () => {
  const dir = mkdtempSync(join(tmpdir(), 'cupric-workerd-'));
  try {
    const stdin = { contents: WORKER, resolveDir: root };
    buildSync({
      stdin,
      bundle: true,
      format: 'esm',
      external: ['node:*'],
      outfile: join(dir, 'worker.js'),
    });
    writeFileSync(join(dir, 'config.capnp'), CONFIG);
    const { code, output } = await run(bin('workerd'), ['test', 'config.capnp'], dir);
    expect(output).toContain('{"error":"declined","undone":[false]}');
    expect(output).toContain('{"command":"placeOrder","status":"failure"');
    expect(output).toContain('An observer threw: broken observer');
    expect(output).toContain('expected arguments that can be read again');
    expect(code).toBe(0);
  } finally {
    rmSync(dir, { recursive: true });
  }
});
