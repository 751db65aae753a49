import * as v from 'valibot';
import { z } from 'zod';
import { Command, InvalidParameters, Middleware, IdentityCommand } from 'cupric';
import { misuse } from '../support/common.js';
import importEsm from '../support/import-esm.cjs';

const withSchema = (inputSchema, process = (...args) => args) =>
  Object.assign(Command.from(process), { inputSchema });

describe('inputSchema', () => {
  it.each([
    ['zod', async () => z.object({ ids: z.array(z.string().transform(Number)) })],
    ['valibot', async () => v.object({ ids: v.array(v.pipe(v.string(), v.transform(Number))) })],
    ['arktype', async () => (await importEsm('arktype')).type({ ids: 'string.numeric.parse[]' })],
  ])('parses the first argument with %s', async (_, make) => {
    const command = withSchema(await make());
    expect(command.call({ ids: ['1'] }, 'more')).toBePassingResult({
      value: [{ ids: [1] }, 'more'],
    });
    const { error } = command.call({ ids: ['1', 2] });
    expect(error).toBeInstanceOf(InvalidParameters);
    expect(error.data).toStrictEqual({
      issues: [{ path: ['ids', 1], message: expect.any(String) }],
    });
    expect(error.message).toMatch(/^invalid parameters: ids\.1: /);
    expect(command.call().error.data.issues[0].path).toEqual([]);
  });

  it('keeps only the string and number keys of a path', () => {
    const command = withSchema(v.map(v.any(), v.object({ id: v.number() })));
    expect(command.call(new Map([[{}, { id: '' }]])).error.data.issues[0].path).toEqual(['id']);
  });

  it('gives a promise from an async process, also when the input is refused', async () => {
    await expect(withSchema(z.string(), async () => 1).call(1)).resolves.toBeFailingResult({
      error: InvalidParameters,
    });
  });

  it('waits for an asynchronous schema, which needs an async process', async () => {
    const schema = z.string().refine(async (text) => text === 'right');
    const command = withSchema(schema, async function (text) {
      return this.step(text);
    });
    expect(await command.call('right')).toBePassingResult({ value: 'right' });
    expect(await command.call('wrong')).toBeFailingResult({ error: InvalidParameters });
    expect(() => withSchema(schema).call('right')).toThrow(misuse(/Write async process/));
  });

  it("parses a middleware's first argument after next", () => {
    class Trim extends Middleware {
      inputSchema = z.string().trim();
      process(next, text) {
        return next.call(text);
      }
    }
    expect(new IdentityCommand().wrap(new Trim()).call(' a ')).toBePassingResult({ value: 'a' });
  });

  it('refuses what is no schema', () => {
    expect(() => withSchema({ id: z.number() }).call({})).toThrow(
      misuse(/expected a Standard Schema/),
    );
  });
});
