import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import { root } from '../support/shell.js';

const src = join(root, 'src');
const files = readdirSync(src, { recursive: true }).filter((name) => name.endsWith('.ts'));

const importsOf = (file) =>
  ts
    .preProcessFile(readFileSync(join(src, file), 'utf8'))
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName }) => join(dirname(file), fileName.replace(/\.js$/, '.ts')));

it('has no cycle of imports in the source, not even of types', () => {
  const [cycles, visited] = [[], new Set()];
  function visit(file, path) {
    if (path.includes(file))
      return void cycles.push([...path.slice(path.indexOf(file)), file].join(' → '));
    if (visited.has(file)) return;
    visited.add(file);
    for (const imported of importsOf(file)) visit(imported, [...path, file]);
  }
  for (const file of files) visit(file, []);
  expect(importsOf('index.ts')).toContain('browser.ts');
  expect(cycles).toEqual([]);
});
