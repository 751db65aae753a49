import { scratchProject } from '../support/scratch.js';
import { bin, run } from '../support/shell.js';

const producer = `
import { Command, CommandError, failure } from 'cupric';
import { commandQueue, commandWorker } from 'cupric/bullmq';

export class Closed extends CommandError.define('closed', 'the library is closed') {}
export class Renew extends Command {
  process(input: { ids: number[]; note?: { text: string } }) {
    return input.note ? { loans: [{ due: new Date(), gap: input.note }] } : failure(new Closed());
  }
}

declare const options: { connection: { url: string } };
export const commands = { renew: new Renew() };
export const worker = commandWorker('library', commands, options);
export const queue = commandQueue<typeof commands>('library', options);
export const remote = queue.command('renew');
export const job = queue.enqueue('renew', [{ ids: [1] }]);
export const value = async () => (await remote.call({ ids: [1] })).unwrap();
export const due = async (): Promise<string> => (await value()).loans[0].due;
// @ts-expect-error it would be accepted if the value had decayed to any
export const date = async (): Promise<Date> => (await value()).loans[0].due;
`;

it('types a producer that emits declarations and has no type-fest', async () => {
  const project = await scratchProject({ link: ['bullmq', '@types/node'] });
  const compilerOptions = {
    strict: true,
    target: 'es2022',
    module: 'nodenext',
    types: ['node'],
    skipLibCheck: true,
    declaration: true,
    emitDeclarationOnly: true,
  };
  project.write({
    'esm.mts': producer,
    'cjs.cts': producer,
    'tsconfig.json': { compilerOptions },
  });
  const compiled = await run(bin('tsc'), [], project.dir);
  project.remove();
  expect(compiled).toEqual({ code: 0, output: '' });
}, 180_000);
