import {
  asOperation,
  Command,
  failure,
  IdentityOperation,
  NullOperation,
  Operation,
  OperationNotCalled,
  steps,
  success,
} from 'cupric';
import { deferred, misuse, raise, thrownBy } from '../support/common.js';

class Run extends Operation {
  process(work) {
    return work();
  }
}
const state = (op) => [
  op.called,
  op.status,
  op.value,
  op.error,
  op.isSuccess(),
  op.isFailure(),
  op.result,
];
const UNCALLED = [false, undefined, undefined, undefined, false, false, undefined];

describe('Operation', () => {
  it('returns itself, and keeps its last result until it is reset', () => {
    const op = new Run();
    expect(state(op)).toEqual(UNCALLED);
    expect(op.call(() => 1)).toBe(op);
    expect(state(op)).toEqual([true, 'success', 1, undefined, true, false, success(1)]);
    op.call(() => failure('no'));
    expect(state(op)).toEqual([true, 'failure', undefined, 'no', false, true, failure('no')]);
    op.reset();
    expect(state(op)).toEqual(UNCALLED);
  });

  it('stands for its result, or for OperationNotCalled', () => {
    const op = new Run();
    expect(steps((step) => step(op))).toEqual(failure(new OperationNotCalled({ command: 'Run' })));
    expect(steps((step) => step(() => op.call(() => 1)))).toEqual(success(1));
  });

  it('holds no earlier result after an exception, and can be called again', async () => {
    const op = new Run().call(() => 1);
    expect(await thrownBy(() => op.call(async () => raise('boom')))).toBe('boom');
    expect(state(op)).toEqual(UNCALLED);
    expect(op.call(() => 2).value).toBe(2);
  });

  it('refuses a call while another is in flight, which goes on unharmed', async () => {
    const open = deferred();
    const op = Operation.from(async () => open.promise);
    const first = op.call();
    await expect(op.call()).rejects.toEqual(misuse(/another is in flight/));
    await expect(op.curry().call()).rejects.toEqual(misuse(/another is in flight/));
    open.resolve(1);
    expect(await first).toBe(op);
    expect(op.value).toBe(1);

    const recursive = new Run();
    expect(() => recursive.call(() => recursive.call())).toThrow(misuse(/^Run: .*in flight/));
  });

  it('records a call that comes through a wrapper', () => {
    const op = new Run();
    expect(op.wrap((next) => next.call(() => 1).map(String)).call()).toEqual(success('1'));
    expect(op.value).toBe(1);
  });

  it('is made from a command or from its class', () => {
    class Add extends Command {
      constructor(private readonly n) {
        super();
      }
      process(m) {
        return this.step(this.n + m);
      }
    }
    const [mixed, from] = [new (asOperation(Add))(1), Operation.from(new Add(1))];
    for (const op of [mixed, from]) {
      expect([op.call(2).value, op.commandName, op.arity]).toEqual([3, 'Add', 1]);
      expect(op).toBeInstanceOf(Operation);
    }
    expect(mixed).toBeInstanceOf(Add);
    expect(mixed).not.toBeInstanceOf(NullOperation);
    expect(new Add(1)).not.toBeInstanceOf(Operation);
    expect(asOperation(Run)).toBe(Run);
  });

  it('is written as JSON as its result, not its fields', () => {
    const op = Object.assign(new Run(), { password: 'secret' }).call(() => 1);
    expect(JSON.stringify(op)).toBe('{"status":"success","value":1}');
  });

  it('comes as null and as identity', () => {
    expect(new NullOperation().call(1).result).toEqual(success());
    expect(new IdentityOperation().call(failure('no')).result).toEqual(failure('no'));
  });

  it('refuses what is no command', () => {
    expect(() => asOperation(new Run())).toThrow(misuse(/a command class/));
    expect(() => Operation.from(7)).toThrow(misuse(/expected a command, but received 7/));
    expect(() => Operation.from(Run)).toThrow(misuse(/the function Run/));
    expect(() => Command.from(Run)).toThrow(misuse(/the function Run/));
  });
});
