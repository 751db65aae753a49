import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';

it('charges, is killed, starts again with patched code, refunds, and prints the timeline', async () => {
  const cwd = join(__dirname, '../../../..');
  const { stdout, stderr } = await promisify(execFile)('npm', ['run', '-s', 'example:crash'], {
    cwd,
  });
  expect(stderr).toBe('');
  expect(stdout.replace(/ +\d{4}-\S+Z$/gm, '').split('\n')).toEqual([
    'A patron has lost a book.',
    '    Charged patron 1 2500 cents.',
    'The process is killed with SIGKILL, and the undo in its memory is gone.',
    'A new process starts with patched code, and the book turns up.',
    '    Refunded patron 1 2500 cents.',
    "The run 'book 6', of version '1', has the status failure.",
    '    lostBook(1, 2500, 6) is started as a durable run',
    '    payments.charge → { patronId: 1, cents: 2500 }',
    '    a process takes the run over, and replays it',
    "    patched('withdraw the copy') → false",
    "    the message found('behind a radiator') is read",
    '    undo: payments.refund',
    '  ✗ lostBook fails with BookFound: the book was found behind a radiator',
    'The provider has 2 payments, which add up to 0 cents.',
    '',
  ]);
}, 180_000);
