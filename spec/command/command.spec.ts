import {
  Command,
  CommandNotImplemented,
  failure,
  IdentityCommand,
  NullCommand,
  Result,
  success,
  UncaughtException,
} from 'cupric';
import { Closed, misuse, raise, thrownBy } from '../support/common.js';

class Run extends Command {
  process(work) {
    return work(this);
  }
}

describe('Command', () => {
  it('makes a success of a value, and passes a result through', () => {
    const partial = new Result({ value: 1, error: new Closed() });
    expect(new Run().call(() => 1)).toEqual(success(1));
    expect(new Run().call(() => partial)).toEqual(partial);
    expect(new Run().call((self) => self.success())).toEqual(success());
    expect(new Run().call((self) => self.failure('no'))).toEqual(failure('no'));
  });

  it('gives a promise when process gives one, or any thenable', async () => {
    await expect(new Run().call(async () => 1)).resolves.toBePassingResult({ value: 1 });
    await expect(
      new Run().call(() => ({ then: (resolve) => resolve(failure('no')) })),
    ).resolves.toBeFailingResult();
  });

  it('fails from a helper, and keeps no state of the call', () => {
    const command = new Run();
    expect(command.call((self) => [self.fail('no')])).toBeFailingResult({ error: 'no' });
    expect(Reflect.ownKeys(command)).toEqual([]);
  });

  it('fails with CommandNotImplemented where there is no process', () => {
    class Empty extends Command {}
    expect(new Empty().call()).toBeFailingResult({
      error: new CommandNotImplemented({ command: 'Empty' }),
    });
  });

  it('is named by its class, a field, a getter or its function', () => {
    class ByField extends Run {
      commandName = 'field';
    }
    class ByGetter extends Run {
      get commandName() {
        return 'getter';
      }
    }
    const assigned = Object.assign(new Run(), { commandName: 'assigned' });
    const commands = [
      new Run(),
      new ByField(),
      new ByGetter(),
      assigned,
      Command.from(function lend() {}),
      Command.from(() => {}),
    ];
    expect(commands.map((command) => command.commandName)).toEqual([
      'Run',
      'field',
      'getter',
      'assigned',
      'lend',
      'Command',
    ]);
  });

  it('is made only from a function', () => {
    expect(() => Command.from({})).toThrow(misuse(/from\(\) expected a function/));
  });
});

describe('catchExceptions', () => {
  class Careful extends Run {
    catchExceptions = true;
  }
  const boom = new Error('boom');

  it('is off by default', async () => {
    expect(await thrownBy(() => new Run().call(() => raise(boom)))).toBe(boom);
  });

  it.each([boom, undefined, Object.create(null), Symbol('odd')])(
    'makes a failure of %p',
    async (thrown) => {
      const results = [
        new Careful().call(() => raise(thrown)),
        await new Careful().call(() => Promise.reject(thrown)),
      ];
      for (const result of results) {
        expect(result).toBeFailingResult({ error: UncaughtException });
        expect(result.error.cause).toBe(thrown);
      }
    },
  );

  it("names the command and the exception, and catches a bug's TypeError but no misuse", () => {
    expect(new Careful().call(() => raise(new TypeError('bug'))).error.message).toBe(
      'Careful threw: bug',
    );
    expect(() => new Careful().call((self) => self.step(1, { undo: 1 }))).toThrow(misuse(/undo/));
  });
});

describe('the built-in commands', () => {
  it('succeed with nothing, or with their argument', () => {
    expect(new NullCommand().call(1, 2)).toEqual(success());
    expect(new IdentityCommand().call(1)).toEqual(success(1));
    expect(new IdentityCommand().call(failure('no'))).toEqual(failure('no'));
    expect(new IdentityCommand().commandName).toBe('IdentityCommand');
  });
});
