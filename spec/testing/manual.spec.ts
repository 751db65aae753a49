import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CommandError, failure } from 'cupric';
import { root } from '../support/shell.js';
import { messageOf } from './support.js';

it('shows a real failure message in the manual', () => {
  class NotFound extends CommandError.define('library.not_found', 'patron 8 was not found') {}
  const message = messageOf(() => expect(failure(new NotFound({ id: 8 }))).toBePassingResult());
  expect(readFileSync(join(root, 'docs/reference/testing.md'), 'utf8')).toContain(
    `\`\`\`text\n${message}\n\`\`\``,
  );
});
