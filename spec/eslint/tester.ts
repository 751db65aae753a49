// Runs a rule under typescript-eslint's rule tester, and compiles every case and every fix.

import { join } from 'node:path';
import { RuleTester } from '@typescript-eslint/rule-tester';
import ts from 'typescript';

import cupric from 'cupric/eslint';
import { root } from '../support/shell.js';
import { editableProject } from './editable-project.js';

const project = join(__dirname, 'project');
const filename = join(project, 'subject.ts');

const options: ts.CompilerOptions = {
  strict: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  lib: ['lib.es2023.d.ts'],
  types: [],
  verbatimModuleSyntax: true,
  paths: { cupric: [join(root, 'src/index.ts')] },
};

const { compileErrors: errorsOf, parser } = editableProject(
  [filename, join(project, 'child.ts')],
  (code) => ({
    ...options,
    // A case with imports of its own shows that none is left unused.
    noUnusedLocals: !code.startsWith(HEADER),
  }),
);
const compileErrors = (code: string) => errorsOf(filename, code);

const HEADER = `import * as cupric from 'cupric';
import { Command, failure, Middleware, Operation, steps, success, type Result } from 'cupric';
import { Declined, NotFound, ShopError, SoldOut } from './errors.js';
import * as other from './lookalike.js';
import { charge, dependency, find, Load, reserve, Save, type Order } from './shop.js';
export type InUse = [Declined, NotFound, ShopError, SoldOut, typeof cupric];
`;

type Edit = [before: string, after: string];

/**
 * In `code`, «guillemets» mark each report. It gets the usual imports unless it has its own.
 * `fix` and `suggest` are the edits that are expected; without them, none may be offered.
 */
export interface Invalid {
  code: string;
  message: string;
  data?: Record<string, string>;
  fix?: Edit[] | Edit[][];
  /** The suggestion's message, and its edits for each report. */
  suggest?: [string, ...Edit[][]];
  /** The compiler rejects the code too. */
  broken?: true;
}

const whole = (code: string) => (/^(import|\/\/)/.test(code) ? code : HEADER + code);
const plain = (code: string) => code.replace(/[«»]/g, '');

function edited(code: string, edits: Edit[]) {
  return edits.reduce((text, [before, after]) => {
    const start = code.startsWith(HEADER) ? HEADER.length : 0;
    const at = text.indexOf(before, start);
    if (at < 0) throw new Error(`The case has no "${before}" to edit.`);
    return text.slice(0, at) + after + text.slice(at + before.length);
  }, code);
}

function invalidCase(name: string, { message, data, fix, suggest, broken, ...given }: Invalid) {
  const marked = whole(given.code);
  const code = plain(marked);
  const place = (index: number) => {
    const lines = plain(marked.slice(0, index)).split('\n');
    return [lines.length, lines.at(-1)!.length + 1];
  };
  const [suggestion, ...edits] = suggest ?? [];
  const suggested = edits.map((each) => edited(code, each));
  const passes = !fix ? [] : typeof fix[0][0] === 'string' ? [fix as Edit[]] : (fix as Edit[][]);
  const fixed = passes.map((_, index) => edited(code, passes.slice(0, index + 1).flat()));
  const errors = [...marked.matchAll(/«[^»]*»/g)].map(({ 0: text, index }, position) => {
    const [[line, column], [endLine, endColumn]] = [place(index), place(index + text.length)];
    const output = suggested[position];
    const suggestions = output ? [{ messageId: suggestion, output }] : [];
    return {
      messageId: message,
      ...(data && { data }),
      line,
      column,
      endLine,
      endColumn,
      suggestions,
    };
  });
  return {
    name,
    filename,
    code,
    errors,
    output: fix ? fixed : null,
    before() {
      for (const output of [...suggested, ...fixed.slice(-1)]) {
        expect(compileErrors(output)).toEqual([]);
      }
      if (broken) expect(compileErrors(code)).not.toEqual([]);
      else expect(compileErrors(code)).toEqual([]);
    },
  };
}

export function testRule(
  rule: keyof typeof cupric.rules,
  { allows, reports }: { allows: Record<string, string>; reports: Record<string, Invalid> },
) {
  new RuleTester({ languageOptions: { parser } }).run(rule, cupric.rules[rule], {
    valid: Object.entries(allows).map(([name, code]) => ({
      name,
      filename,
      code: whole(code),
      before: () => expect(compileErrors(whole(code))).toEqual([]),
    })),
    invalid: Object.entries(reports).map(([name, given]) => invalidCase(name, given)),
  });
}

/** A command with this body as its `process`. */
export const command = (body: string, errors = 'Declined | NotFound | SoldOut', members = '') =>
  `export class Pay extends Command${errors && `<${errors}>`} {
  async process(order: Order, ids: number[]) { ${body} }
  ${members}
}`;
