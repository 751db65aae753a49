import {
  Command,
  failure,
  MapCommand,
  Middleware,
  Operation,
  pipeline,
  Retry,
  steps,
  success,
} from 'cupric';
import { spyOnCommand, stubCommand } from 'cupric/jest';
import { Closed, deferred, FindPatron, Halve, NotFound } from './support.js';

describe('stubCommand', () => {
  it('is a command that answers with the function', async () => {
    const stub = stubCommand((id: number) => (id ? { id } : failure(new Closed())));
    expect(stub).toBeInstanceOf(Command);
    expect([stub.commandName, stub.arity]).toEqual(['Stub', 1]);
    expect(steps((step) => step(stub.call(7)))).toEqual(success({ id: 7 }));
    expect(steps((step) => step(stub.call(0)))).toBeFailingResult({ error: Closed });
    await expect(stubCommand(async () => 1).call()).resolves.toEqual(success(1));
  });

  it('records calls in the order that they began, and each result when it comes', async () => {
    const stub = stubCommand((answer: Promise<number>) => answer);
    const [slow, quick] = [deferred<number>(), Promise.resolve(2)];
    const first = stub.call(slow.promise);
    await stub.call(quick);
    expect(stub.calls.map(({ result }) => result)).toEqual([undefined, success(2)]);
    slow.resolve(1);
    await first;
    expect(stub.calls.map(({ result }) => result)).toEqual([success(1), success(2)]);
  });

  it('records an exception, and lets it through', async () => {
    const exception = new Error('no');
    const stub = stubCommand((later: boolean) => {
      if (later) return Promise.reject(exception);
      throw exception;
    });
    expect(() => stub.call(false)).toThrow(exception);
    await expect(stub.call(true)).rejects.toBe(exception);
    expect(stub.calls).toStrictEqual([
      { args: [false], result: undefined, exception },
      { args: [true], result: undefined, exception },
    ]);
  });

  it('records what reaches it through wrappers, each time', () => {
    const stub = stubCommand((a: number, b: number) => a + b);
    stub
      .curry(1)
      .wrap((next, b) => next.call(next.call(b).unwrap()))
      .call(2);
    new MapCommand(stub).call([5], 6);
    Operation.from(stub).call(0, 0);
    expect(stub.calls).toStrictEqual([
      { args: [1, 2], result: success(3) },
      { args: [1, 3], result: success(4) },
      { args: [5, 6], result: success(11) },
      { args: [0, 0], result: success(0) },
    ]);
  });

  it('passes on the undos of its answer', () => {
    const release = stubCommand(() => {});
    const hold = stubCommand(() => steps((step) => step(7, { undo: release.toFunction() })));
    steps((step) => failure(step(hold.call())));
    expect(release.calls).toEqual([{ args: [7], result: success() }]);
  });

  it('refuses a result or a command class in place of the function', () => {
    expect(() => stubCommand(success(1))).toThrow(
      'stubCommand() expected a function, but received an instance of Result.\nWrite stubCommand<FindPatron>(() => value).',
    );
    expect(() => stubCommand(FindPatron)).toThrow(
      'stubCommand() expected an answer, but received the function FindPatron.',
    );
  });
});

describe('spyOnCommand', () => {
  const spies: { restore(): void }[] = [];
  const spyOn = (target: object) => {
    const spy = spyOnCommand(target);
    spies.push(spy);
    return spy;
  };
  afterEach(() => spies.splice(0).forEach(({ restore }) => restore()));

  it('sees every instance, of subclasses too, wherever it was made', async () => {
    const earlier = new FindPatron();
    const spy = spyOn(FindPatron);
    await expect(earlier.call(7)).resolves.toEqual(success({ id: 7 }));
    await Command.from(() => new (class extends FindPatron {})().call(0)).call();
    new Halve().call(2);
    expect(spy.calls).toStrictEqual([
      { args: [7], result: success({ id: 7 }) },
      { args: [0], result: failure(new NotFound({ id: 0 })) },
    ]);
  });

  it('sees one instance alone', async () => {
    const command = new FindPatron();
    const spy = spyOn(command);
    await Promise.all([command.call(1), new FindPatron().call(2)]);
    expect(spy.calls).toEqual([{ args: [1], result: success({ id: 1 }) }]);
  });

  it('sees a wrapped call once, with the full arguments and the outer result', async () => {
    const spy = spyOn(FindPatron);
    const twice = async (next) => [await next.call(), await next.call()].length;
    await new FindPatron().curry(7).wrap(twice).call();
    expect(spy.calls).toEqual([{ args: [7], result: success(2) }]);
  });

  it('sees one call behind Retry, where a stub sees each attempt', async () => {
    const stub = stubCommand(() => failure(new Closed()));
    const spy = spyOn(stub);
    await stub.wrap(new Retry({ attempts: 3, when: () => true, delayMs: 0 })).call();
    expect([spy.calls.length, stub.calls.length]).toEqual([1, 3]);
  });

  it("sees a pipeline's calls and runs, and the commands that are its steps", async () => {
    const lookUp = pipeline('lookUp').pipe('find', new FindPatron());
    const [whole, step] = [spyOn(lookUp), spyOn(FindPatron)];
    await lookUp.call(1);
    await lookUp.run(2);
    expect(whole.calls).toEqual([1, 2].map((id) => ({ args: [id], result: success({ id }) })));
    expect(step.calls.map(({ args }) => args[0])).toEqual([1, 2]);
  });

  it('keeps each result of an operation', () => {
    const spy = spyOn(Halve);
    const operation = new Halve();
    expect(operation.call(2).call(3)).toBe(operation);
    expect(spy.calls.map(({ result }) => result)).toEqual([success(1), failure('odd')]);
  });

  it('records an exception, and lets it through', async () => {
    const exception = new Error('no');
    const command = Command.from(() => Promise.reject(exception));
    const spy = spyOn(command);
    await expect(command.call()).rejects.toBe(exception);
    expect(spy.calls).toStrictEqual([{ args: [], result: undefined, exception }]);
  });

  it('stops at restore, keeps its calls, and leaves other spies on', () => {
    const [first, second] = [spyOn(Halve), spyOn(Halve)];
    new Halve().call(2);
    first.restore();
    new Halve().call(4);
    expect([first.calls.length, second.calls.length]).toEqual([1, 2]);
  });

  it.each([undefined, 'FindPatron', () => {}, Date, { call() {} }])(
    'refuses what is no command: %#',
    (target) => {
      expect(() => spyOn(target)).toThrow('spyOnCommand() expected a command or its class');
    },
  );

  it('refuses a wrapper, whose calls it would never see', () => {
    class Audit extends Middleware {}
    for (const target of [new FindPatron().curry(1), Audit, new Audit()]) {
      expect(() => spyOn(target)).toThrow(
        /received a wrapper: (FindPatron|Audit)\.\nSpy on the command inside it/,
      );
    }
  });
});
