import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';

it('charges, is killed, starts again and refunds', async () => {
  const cwd = join(__dirname, '../../../..');
  const { stdout, stderr } = await promisify(execFile)('npm', ['run', '-s', 'example:crash'], {
    cwd,
  });
  expect(stderr).toBe('');
  expect(stdout.split('\n')).toEqual([
    'A patron has lost a book.',
    '    Charged patron 1 2500 cents.',
    'The process is killed with SIGKILL, and the undo in its memory is gone.',
    'A new process starts, and the book turns up.',
    '    Refunded patron 1 2500 cents.',
    '    The run has ended: the book was found behind a radiator.',
    '    Its history has the checkpoint payments.charge.',
    '    Its history has the undo payments.refund.',
    'The provider has 2 payments, which add up to 0 cents.',
    '',
  ]);
}, 180_000);
