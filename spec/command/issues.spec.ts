import { Command, Result } from 'cupric';
import { Responder } from 'cupric/http';
import { z } from 'zod';

const refuse = (inputSchema, input) =>
  Object.assign(
    Command.from(() => {}),
    { inputSchema },
  ).call(input);
const giving = (issues) => ({ '~standard': { validate: () => ({ issues }) } });

describe('InvalidParameters', () => {
  it('keeps 100 issues, and says how many it left out', () => {
    const result = refuse(z.array(z.string()), Array(250).fill(1));
    const { data, message } = result.error;
    expect([data.issues.length, data.issues[99].path, data.omitted]).toEqual([100, [99], 150]);
    expect(message).toMatch(/; and 150 more$/);
    expect(new Responder().describe(result).body.data.omitted).toBe(150);
    expect(Result.fromJSON(JSON.parse(JSON.stringify(result)))).toEqual(result);
  });

  it('cuts a key at 100 characters, a path at 32 keys and a message at 500', () => {
    const path = ['😀'.repeat(100), ...Array(100).fill(0)];
    const [issue] = refuse(giving([{ path, message: 'm'.repeat(1000) }])).error.data.issues;
    expect(issue).toEqual({
      path: [`${'😀'.repeat(49)}…`, ...Array(30).fill(0), '…'],
      message: `${'m'.repeat(499)}…`,
    });
  });

  it.each([
    ['a long key', { ['k'.repeat(50_000)]: Array(25_000).fill(1) }],
    ['keys that JSON must escape', { ['\0'.repeat(5000)]: Array(2500).fill(1) }],
  ])('stays small for %s over many issues', (_, input) => {
    const result = refuse(z.record(z.string(), z.array(z.string())), input);
    const { issues, omitted } = result.error.data;
    expect(issues.length + omitted).toBe(Object.values(input)[0].length);
    expect(JSON.stringify(result).length).toBeLessThan(50_000);
  });

  it('has a message of one line, whatever the keys are', () => {
    const { error } = refuse(z.record(z.string(), z.string()), { 'a\nforged': 1 });
    expect(error.message).toMatch(/^invalid parameters: a\\nforged: .*$/);
    expect(error.data.issues[0].path).toEqual(['a\nforged']);
  });
});
