// What defined commands cost the compiler, beside plain ones that do the same. The count is exact.

import { join } from 'node:path';
import ts from 'typescript';
import { root } from '../support/shell.js';

const HEAD = `
  import { z } from 'zod';
  import { Command, CommandError, Middleware, type InputOf, type Next } from 'cupric';
  class Forbidden extends CommandError.define('forbidden', 'no') {}
  class Guard extends Middleware {
    process(next: Next, ...args: unknown[]) { return args.length ? next.call(...args) : this.failure(new Forbidden()); }
  }
`;

/** Each command has an error of its own, and all but each fifth step on the one before. */
function command(n: number, kind: 'plain' | 'defined', has: string) {
  const [hasInput, hasOutput, guard] = ['input', 'output', 'middleware'].map((part) =>
    has.includes(part),
  );
  const input = `z.object({ id: z.number(), name${n}: z.string() })`;
  const output = `z.object({ total${n}: z.number() })`;
  const parameter = `{ id: number; name${n}: string }`;
  const value = `{ total${n}: id }`;
  const body = (value) => `{
    ${n % 5 ? `await this.step(() => command${n - 1}.call({ id, name${n - 1}: '' }));` : ''}
    return id ? ${value} : this.failure(new Error${n}());
  }`;
  const plain = `
    class Command${n} extends Command${n % 5 ? `<import('cupric').ErrorOf<typeof command${n - 1}>>` : ''} {
      ${hasInput ? `inputSchema = ${input};` : ''}
      async process({ id }: ${parameter}) ${body(hasOutput ? `${output}.parse(${value})` : value)}
    }
    const command${n} = new Command${n}()${guard ? '.wrap(new Guard())' : ''};`;
  const defined = `
    class Command${n} extends Command.define({
      ${hasInput ? `input: ${input},` : ''} ${hasOutput ? `output: ${output},` : ''}
      errors: [${n % 5 ? `...Command${n - 1}.errors, ` : ''}Error${n}${guard ? ', Forbidden' : ''}],
    }) {
      ${guard ? 'get middleware() { return [new Guard()]; }' : ''}
      async process({ id }: ${hasInput ? `InputOf<typeof Command${n}>` : parameter}) ${body(value)}
    }
    const command${n} = new Command${n}();`;
  return `
    class Error${n} extends CommandError.define('error${n}', 'no') {}
    ${{ plain, defined }[kind]}
    export const total${n} = (await command${n}.call({ id: 1, name${n}: '' })).unwrap().total${n};`;
}

const parsed = new Map();

function instantiations(kind, has) {
  const file = join(root, 'spec/commands.mts');
  const options = {
    strict: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    types: [],
  };
  const text = HEAD + Array.from({ length: 100 }, (_, n) => command(n, kind, has)).join('');
  const host = ts.createCompilerHost(options);
  const { getSourceFile } = host;
  host.getSourceFile = (name, version) => {
    if (name === file) return ts.createSourceFile(name, text, version);
    if (!parsed.has(name)) parsed.set(name, getSourceFile(name, version));
    return parsed.get(name);
  };
  const program = ts.createProgram([file], options, host);
  const problems = program.getSemanticDiagnostics(program.getSourceFile(file));
  expect(
    problems.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n')),
  ).toEqual([]);
  return program.getInstantiationCount();
}

it.each(['errors alone', 'input', 'input and output', 'input, output and middleware'])(
  'takes at most 1.5 times the instantiations of a hundred plain commands, with %s',
  (has) => {
    const [plain, defined] = ['plain', 'defined'].map((kind) => instantiations(kind, has));
    expect(defined / plain).toBeLessThanOrEqual(1.5);
  },
  180_000,
);
