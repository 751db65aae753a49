import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';

export const root = join(__dirname, '../..');

/** The folder of a package that spec/package.json or the root has installed. */
export function installed(name: string) {
  const paths = ['spec/node_modules', 'node_modules'].map((dir) => join(root, dir, name));
  const path = paths.find(existsSync);
  if (!path) throw new Error(`${name} is not installed. Run npm run install:specs.`);
  return path;
}

/** The path of a program that the checkout has installed. */
export const bin = (name: string) => installed(`.bin/${name}`);

/** Runs a program to its end. `output` has both streams; a failure is a code, not an exception. */
export function run(program: string, args: string[], cwd = root, env = {}) {
  const options = {
    cwd,
    env: { ...process.env, FORCE_COLOR: undefined, NO_COLOR: '1', ...env },
    maxBuffer: 2 ** 26,
  };
  return new Promise<{ code: number | string; output: string }>((resolve) => {
    execFile(program, args, options, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? 1) : 0, output: stdout + stderr }),
    );
  });
}

/** Runs a program that has to succeed, and gives its output. */
export async function check(...args: Parameters<typeof run>) {
  const { code, output } = await run(...args);
  if (code !== 0) throw new Error(`${args[0]} ${args[1].join(' ')} ended with ${code}:\n${output}`);
  return output;
}
