import { err, errAsync, ok, okAsync } from 'neverthrow';
import { Command, Matcher, steps, success, toResult } from 'cupric';
import { misuse } from '../support/common.js';
import importEsm from '../support/import-esm.cjs';

const stepOn = (source) => steps((step) => step(() => source));

describe('what stands for a result', () => {
  it("takes neverthrow's results", async () => {
    expect(stepOn(ok(1))).toBePassingResult({ value: 1 });
    expect(stepOn(err('no'))).toBeFailingResult({ error: 'no' });
    expect(await stepOn(okAsync(1))).toBePassingResult({ value: 1 });
    expect(await Command.from(() => errAsync('no')).call()).toBeFailingResult({ error: 'no' });
  });

  it("takes better-result's results", async () => {
    const { Result } = await importEsm('better-result');
    expect(stepOn(Result.ok(1))).toBePassingResult({ value: 1 });
    expect(stepOn(Result.err('no'))).toBeFailingResult({ error: 'no' });
    expect(new Matcher().match('failure', ({ error }) => error).call(Result.err('no'))).toBe('no');
  });

  it('takes an object with a toResult method, which must give a result', () => {
    expect(stepOn({ [toResult]: () => success(1) })).toBePassingResult({ value: 1 });
    expect(() => stepOn({ [toResult]: () => 1 })).toThrow(
      misuse(/to give a result, but received 1/),
    );
  });

  it('takes a plain object with a status for a value', () => {
    const value = { status: 'failure', error: 'no' };
    expect(stepOn(value)).toBePassingResult({ value });
  });
});
