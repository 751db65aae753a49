// Lints the example, and then makes each mistake that a step allows in it.

import { readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { Linter } from 'eslint';
import ts from 'typescript';
import cupric from 'cupric/eslint';
import { root } from '../support/shell.js';
import { editableProject } from './editable-project.js';

const dir = join(root, 'docs/examples/lending-library');
const { config } = ts.readConfigFile(join(dir, 'tsconfig.json'), ts.sys.readFile);
const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, dir);
const { compileErrors, parser } = editableProject(fileNames, () => options);

function lint(filename: string, code: string) {
  const configs = [cupric.configs.recommended, { languageOptions: { parser } }];
  return new Linter({ cwd: dir })
    .verify(code, configs, { filename, allowInlineConfig: false })
    .map(({ ruleId, message }) => `${ruleId}: ${message}`);
}

/** What the rules report, or else the compiler, in any file. */
function complaints(filename: string, code: string) {
  const reports = lint(filename, code);
  if (reports.length > 0) return reports;
  const own = compileErrors(filename, code);
  return own.length > 0 ? own : compileErrors(filename, code, fileNames);
}

function stepsIn(node: ts.Node): ts.CallExpression[] {
  const isStep = ts.isCallExpression(node) && node.expression.getText() === 'this.step';
  return [...(isStep ? [node] : []), ...node.getChildren().flatMap(stepsIn)];
}

/** What a step runs, as it would be written without the step. */
function workOf({ arguments: [source] }: ts.CallExpression) {
  if (!ts.isArrowFunction(source)) return source.getText();
  const isPlain = !ts.isBlock(source.body) && !source.modifiers;
  return isPlain ? source.body.getText() : `(${source.getText()})()`;
}

/** An async function awaits what it returns, so there the `await` changes nothing. */
function isReturnedAtOnce({ parent }: ts.AwaitExpression) {
  if (ts.isReturnStatement(parent)) return true;
  if (!ts.isVariableDeclaration(parent)) return false;
  const statement = parent.parent.parent;
  const siblings = ts.isBlock(statement.parent) ? statement.parent.statements : undefined;
  const next = siblings?.[siblings.indexOf(statement as ts.Statement) + 1];
  return next?.getText() === `return ${parent.name.getText()};`;
}

const files = fileNames.map((filename) =>
  ts.createSourceFile(filename, readFileSync(filename, 'utf8'), ts.ScriptTarget.Latest, true),
);

const mistakes = files.flatMap((file) =>
  stepsIn(file).flatMap((step) => {
    const line = file.getLineAndCharacterOfPosition(step.getStart()).line + 1;
    const mistake = (what: string, node: ts.Node, text: string) => ({
      name: `${what} at ${relative(dir, file.fileName)}:${line}`,
      filename: file.fileName,
      code: file.text.slice(0, node.getStart()) + text + file.text.slice(node.end),
    });
    const { parent } = step;
    return [
      // Nobody can forget the step around an undo, which is one of its arguments.
      ...(step.arguments.length > 1 ? [] : [mistake('this.step', step, workOf(step))]),
      ...(ts.isAwaitExpression(parent) && !isReturnedAtOnce(parent)
        ? [mistake('await', parent, step.getText())]
        : []),
    ];
  }),
);

it('compiles, and has no report', () => {
  const [{ fileName, text }] = files;
  expect(compileErrors(fileName, text, fileNames)).toEqual([]);
  expect(files.flatMap((file) => lint(file.fileName, file.text))).toEqual([]);
}, 300_000);

it("brings a leaf's new error to the routes, and to no file between them", () => {
  const { fileName, text } = files.find((file) => file.fileName.endsWith('find-valid-title.ts'));
  const changed = `import { Halted } from 'cupric';\n${text.replace('[NotFound]', '[NotFound, Halted]')}`;
  const between = fileNames.filter((name) => !name.endsWith('web/api.ts'));
  expect(compileErrors(fileName, changed, between)).toEqual([]);
  expect(compileErrors(fileName, changed, fileNames)).toEqual([
    expect.stringContaining(`a status with responder.on()': "cupric.halted"`),
    expect.stringMatching(/SetCover.*a status with responder.on\(\)': "cupric.halted"/s),
  ]);
});

it('has both kinds of mistake to make', () => {
  expect(new Set(mistakes.map(({ name }) => name.split(' ')[0]))).toEqual(
    new Set(['this.step', 'await']),
  );
});

it.each(mistakes)('is told when it loses the $name', ({ filename, code }) => {
  const { diagnostics } = ts.transpileModule(code, { reportDiagnostics: true });
  expect(diagnostics).toEqual([]);
  expect(complaints(filename, code)).not.toEqual([]);
});
