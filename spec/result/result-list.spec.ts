import { ok } from 'neverthrow';
import { failure, MultipleErrors, ResultList, success, toResult } from 'cupric';
import { misuse } from '../support/common.js';
import { cuprum } from '../support/cuprum.js';

describe('ResultList', () => {
  it('keeps everything by position', () => {
    const list = new ResultList(new Set([success(1), failure('no'), ok(3)]));
    expect(list.results).toEqual([success(1), failure('no'), success(3)]);
    expect(list.statuses).toEqual(['success', 'failure', 'success']);
    expect(list.errors).toEqual([undefined, 'no', undefined]);
    expect(list).toBeFailingResult({
      value: [1, undefined, 3],
      error: new MultipleErrors({ errors: list.errors }),
    });
  });

  it('agrees with Cuprum on every mix of statuses', () => {
    const answers = cuprum.resultLists.map(({ statuses, allowPartial }) => {
      const results = statuses.map((status) => (status === 'success' ? success(1) : failure('no')));
      const { status, error } = new ResultList(results, { allowPartial })[toResult]();
      return { statuses, allowPartial, status, hasError: error !== undefined };
    });
    expect(answers).toEqual(cuprum.resultLists);
  });

  it.each([
    [() => new ResultList(success()), /expected an iterable/],
    [() => new ResultList([1]), /expected a result, but received 1/],
    [() => new ResultList([Promise.resolve(success())]), /Promise.\nAwait/],
    [() => new ResultList([], { allowPartial: 'yes' }), /expected a boolean/],
  ])('refuses %s', (act, message) => expect(act).toThrow(misuse(message)));
});
