import { join } from 'node:path';
import { Linter } from 'eslint';
import ts from 'typescript';
import cupric from 'cupric/eslint';
import { samplesOf } from '../support/samples.js';
import { editableProject } from './editable-project.js';

it("reports the manual's wrong examples, some for each rule, and none of its right ones", () => {
  const [{ code }] = samplesOf('docs/reference/linting.md');
  const filename = join(__dirname, 'manual.ts');
  const options = { strict: true, module: ts.ModuleKind.NodeNext, types: [] };
  const { parser } = editableProject([filename], () => options);
  const marked = code.split('\n').flatMap((text, index) => {
    const rule = / reported: ([\w-]+)/.exec(text)?.[1];
    return rule ? [{ line: index + 1, ruleId: `cupric/${rule}` }] : [];
  });

  const configs = [cupric.configs.recommended, { languageOptions: { parser } }];
  expect(new Linter({ cwd: __dirname }).verify(code, configs, filename)).toMatchObject(marked);
  expect([...new Set(marked.map(({ ruleId }) => ruleId))]).toEqual(
    Object.keys(cupric.configs.recommended.rules!),
  );
});
