import { Command, failure, Result, steps, success } from 'cupric';
import { Closed, later, misuse, NotFound, raise, thrownBy } from '../support/common.js';

describe.each([
  ['synchronous', (work) => work],
  ['asynchronous', (work) => () => later().then(work)],
])('a %s step', (_, timed) => {
  const run = (work, options) => steps((step) => step(timed(work), options));

  it('gives the value of a success, or a plain value', async () => {
    expect(await run(() => success(1))).toBePassingResult({ value: 1 });
    expect(await run(() => null)).toBePassingResult({ value: null });
  });

  it('ends the call with its failure, a partial one too', async () => {
    const partial = new Result({ value: 1, error: new Closed() });
    expect(await run(() => partial)).toEqual(partial);
  });

  it('translates a failure with mapError', async () => {
    const mapError = (id) => new NotFound({ id });
    expect(await run(() => failure(7), { mapError })).toBeFailingResult({
      error: new NotFound({ id: 7 }),
    });
    expect(await run(() => 7, { mapError })).toBePassingResult({ value: 7 });
  });

  it('turns an exception into its error with catch, which mapError leaves alone', async () => {
    const options = {
      catch: (thrown) => (thrown === 'known' ? 'caught' : undefined),
      mapError: () => 'mapped',
    };
    expect(await run(() => raise('known'), options)).toBeFailingResult({ error: 'caught' });
    expect(await thrownBy(() => run(() => raise('other'), options))).toBe('other');
  });

  it('shows catch neither a sentinel nor misuse', async () => {
    const options = { catch: jest.fn(() => 'caught') };
    const result = await steps((step) =>
      step(
        timed(() => step(failure('inner'))),
        options,
      ),
    );
    expect(result).toBeFailingResult({ error: 'inner' });
    expect(await thrownBy(() => run(() => new Result({ status: 'odd' }), options))).toEqual(
      misuse(/odd/),
    );
    expect(options.catch).not.toHaveBeenCalled();
  });

  it('refuses a command that its function never called', async () => {
    class FindPatron extends Command {}
    expect(await thrownBy(() => run(() => new FindPatron()))).toEqual(
      misuse(/FindPatron, which was never called/),
    );
  });
});

describe('a step', () => {
  it('takes a promise, a result or a plain value as well', async () => {
    const result = await steps(async (step) => [
      await step(later(success(1))),
      step(success(2)),
      step(3),
    ]);
    expect(result).toBePassingResult({ value: [1, 2, 3] });
  });

  it('gives a function that a success holds, without calling it', () => {
    const value = jest.fn();
    expect(steps((step) => [step(success(value))])).toBePassingResult({ value: [value] });
    expect(value).not.toHaveBeenCalled();
  });

  class FindPatron extends Command {}
  class LoanTitle extends Command {
    process(source, options) {
      return this.step(source, options);
    }
  }
  it.each([
    [
      new FindPatron(),
      undefined,
      /^LoanTitle: step\(\) received the command FindPatron, which was never called.\nWrite/,
    ],
    [FindPatron, { catch: () => 'caught' }, /the command FindPatron, which was never called/],
    [1, { undo: 'refund' }, /option undo expected a function, but received "refund"/],
    [1, { mapError: {} }, /option mapError expected a function/],
    [1, { catch: null }, /option catch expected a function/],
    [1, { name: 1 }, /a string as name/],
    [1, { rollback() {} }, /a known option, but received "rollback"/],
    [1, () => {}, /expected an object/],
  ])('refuses %p with %p', (source, options, message) => {
    expect(() => new LoanTitle().call(source, options)).toThrow(misuse(message));
  });
});

describe('steps', () => {
  it('lets a group fail while the command goes on', async () => {
    const command = Command.from(async function () {
      const bound = this.steps((step) => step(failure('first')));
      const throughThis = await this.steps()(async () => this.step(() => later(failure('second'))));
      return this.step([bound.error, throughThis.error]);
    });
    expect(await command.call()).toBePassingResult({ value: ['first', 'second'] });
  });

  it('takes its errors as a type argument, and refuses what is no function', () => {
    expect(steps()((step) => step(1))).toBePassingResult({ value: 1 });
    expect(() => steps(undefined)).toThrow(misuse(/steps\(\) expected a function/));
  });
});
