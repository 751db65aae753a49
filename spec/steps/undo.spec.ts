import { Command, failure, ResultList, RollbackError, steps, success } from 'cupric';
import { deferred, later, misuse, raise, thrownBy } from '../support/common.js';

let undone;
beforeEach(() => (undone = []));
const undo = (name) => void undone.push(name);
const hold = Command.from(function (name) {
  return this.step(name, { undo });
});
/** Runs the body in a scope that then fails. */
const failAfter = (body) => steps((step) => (body(step), failure('late')));

describe('undos', () => {
  it('run in reverse order after a failure or an exception, and not after a success', async () => {
    const run = (end) =>
      steps((step) => (step('a', { undo }), step('b', { undo }), step(end, { undo })));
    run(() => 'fine');
    expect(undone).toEqual([]);
    expect(run(() => failure('no'))).toBeFailingResult({ error: 'no' });
    expect(await thrownBy(() => run(() => raise('boom')))).toBe('boom');
    expect(undone).toEqual(['b', 'a', 'b', 'a']);
  });

  it('run one at a time, by completion, once every step has settled', async () => {
    const [first, second] = [deferred(), deferred()];
    const slowly = async (name) => (undo(`start ${name}`), await later(), undo(`end ${name}`));
    const calling = steps((step) =>
      Promise.all([
        step(first.promise, { undo: slowly }),
        step(second.promise, { undo: slowly }),
        step(async () => failure('no')),
      ]),
    );
    second.resolve('second');
    await later();
    expect(undone).toEqual([]);
    first.resolve('first');
    await calling;
    expect(undone).toEqual(['start first', 'end first', 'start second', 'end second']);
  });

  it('all run when some fail, and the call throws RollbackError', async () => {
    class Careful extends Command {
      catchExceptions = true;
      async process(end) {
        this.step('a', { undo });
        this.step('b', { undo: async () => failure('failed') });
        this.step('c', { undo: () => raise('threw') });
        this.step('d', { undo: () => this.step(failure('stepped')) });
        return end();
      }
    }
    const afterFailure = await thrownBy(() => new Careful().call(() => failure('no')));
    const afterException = await thrownBy(() => new Careful().call(() => raise('boom')));
    expect(afterFailure).toBeInstanceOf(RollbackError);
    expect(afterFailure).toBeInstanceOf(AggregateError);
    expect(afterFailure).toMatchObject({
      errors: ['stepped', 'threw', 'failed'],
      result: failure('no'),
    });
    expect([afterException.cause, afterException.result]).toEqual(['boom', undefined]);
    expect(undone).toEqual(['a', 'a']);
  });

  it.each([[() => {}], [hold]])('may not return %p without calling it', (work) => {
    const body = (step) => step('a', { undo: () => work });
    expect(() => failAfter(body)).toThrow(misuse(/undo expected work that was done/));
  });

  it('run in an inner call that swallows the sentinel of an outer one', () => {
    const result = steps((outer) =>
      steps((inner) => {
        inner('a', { undo });
        expect(() => outer(failure('no'))).toThrow();
      }).map(() => undo('succeeded')),
    );
    expect(result).toBeFailingResult({ error: 'no' });
    expect(undone).toEqual(['a']);
  });

  it('may not be asynchronous in a synchronous call, once they run', () => {
    const body = (step) => (step('a', { undo }), step('b', { undo: async () => {} }));
    expect(steps(body)).toBePassingResult();
    expect(() => failAfter(body)).toThrow(misuse(/expected a synchronous undo/));
    expect(undone).toEqual(['a']);
  });
});

describe('the undos of a nested call', () => {
  it("are taken over by a step, and run after the step's own", () => {
    failAfter(
      (step) => (step('a', { undo }), step(() => hold.call('inner'), { undo: () => undo('own') })),
    );
    expect(undone).toEqual(['own', 'inner', 'a']);
  });

  it('are taken over by a return, and travel through map and mapError', () => {
    const passOn = Command.from(() => hold.call('a').map(String).mapError(String));
    failAfter((step) => step(passOn.call()));
    expect(undone).toEqual(['a']);
  });

  it('are not taken over from a result that is only inspected', () => {
    failAfter(() => hold.call('a').unwrap());
    expect(undone).toEqual([]);
  });

  it('are taken over once', () => {
    failAfter((step) => {
      const held = hold.call('a');
      failAfter((inner) => inner(held.map(String)));
      step(held);
    });
    expect(undone).toEqual(['a']);
  });

  it('are carried by a list, failed or not', () => {
    failAfter((step) => step(new ResultList([hold.call('a'), hold.call('b')])));
    steps((step) => step(new ResultList([hold.call('c'), failure('no')]), { mapError: String }));
    expect(undone).toEqual(['b', 'a', 'c']);
  });

  it('do nothing in another outermost call, while the first runs or after it', async () => {
    let cached;
    const open = deferred();
    const first = steps(async () => ((cached = hold.call('a')), await open.promise));
    failAfter((step) => (hold.call('other'), step(cached)));
    open.resolve();
    await first;
    failAfter((step) => (hold.call('other'), step(cached)));
    expect(undone).toEqual([]);
  });

  it('never attach to a shared result, and do not show', () => {
    const DONE = success('done');
    failAfter((step) => {
      expect(steps((inner) => (inner('a', { undo }), DONE))).toStrictEqual(DONE);
      step(DONE);
    });
    expect(undone).toEqual([]);
  });

  it('still work in a call that outlives the one that started it', async () => {
    let floating;
    steps(() => {
      floating = steps(async (step) => {
        const held = hold.call('a');
        await later();
        step(held);
        return failure('late');
      });
    });
    await floating;
    expect(undone).toEqual(['a']);
  });
});
