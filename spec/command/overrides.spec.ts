import {
  applyMiddleware,
  asOperation,
  Command,
  failure,
  InvalidParameters,
  MapCommand,
  Middleware,
  observe,
  Operation,
  pipeline,
  Retry,
  success,
  Timeout,
} from 'cupric';
import { z } from 'zod';
import { later, misuse } from '../support/common.js';

afterEach(() => jest.restoreAllMocks());

const pass = (next, ...args) => next.call(...args);
const derivations = [
  ['wrap', (command) => command.wrap(pass)],
  ['Timeout', (command) => command.wrap(new Timeout(60_000))],
  ['a wrapper of a wrapper', (command) => applyMiddleware(command, [pass, pass])],
  ['curry', (command) => command.curry()],
  ['withDefaults', (command) => command.withDefaults({})],
  ['withSignal', (command) => command.withSignal(new AbortController().signal)],
  ['toFunction', (command) => ({ call: command.toFunction() })],
  ['Operation.from', (command) => Operation.from(command)],
  ['a pipeline', (command) => pipeline('one').pipe('step', command)],
  [
    'MapCommand',
    (command) => new MapCommand(command).curry([0]).wrap((next) => next.call().map(String)),
  ],
];

describe('a call that has been replaced', () => {
  class Real extends Command {
    process() {
      return 'real';
    }
  }

  describe.each(derivations)('is honoured by %s', (_, derive) => {
    it.each([
      ['an instance', new Real(), (command) => command],
      ['its class', new Real(), () => Real.prototype],
      ['a derived command', new Real().wrap(pass), (command) => command],
      ["an operation's parent class", new (asOperation(Real))(), () => Real.prototype],
    ])('on %s', async (_, command, targetOf) => {
      const derived = derive(command);
      const spy = jest.spyOn(targetOf(command), 'call');
      expect((await derived.call()).value).toBe('real');
      expect(spy).toHaveBeenCalledTimes(1);
    });

    it('with its own answer', async () => {
      const command = new Real();
      jest.spyOn(command, 'call').mockReturnValue(success('mock'));
      expect((await derive(command).call()).value).toBe('mock');
    });
  });

  it('is honoured on a middleware', () => {
    class Deny extends Middleware {
      process() {
        return failure('denied');
      }
    }
    const deny = new Deny();
    const guarded = new Real().wrap(deny);
    const spy = jest.spyOn(deny, 'call');
    expect(guarded.call()).toEqual(failure('denied'));
    spy.mockImplementation((command) => command.call());
    expect(guarded.call()).toEqual(success('real'));
  });

  it('is seen once by observers, and so is each call that its process makes', async () => {
    class Audited extends Command {
      async call(...args) {
        await later();
        return super.call(...args);
      }
      async process(depth) {
        if (depth > 0) await this.step(() => this.call(depth - 1));
      }
    }
    const seen = [];
    const stop = observe({ aroundCall: ({ args }) => seen.push(...args) });
    await new Audited().wrap(pass).call(1).finally(stop);
    expect(seen).toEqual([1, 0]);
  });

  it('may wrap its own command', async () => {
    const process = jest.fn(async () => failure('busy'));
    const retry = new Retry({ attempts: 3, when: () => true });
    const command = Command.from(process);
    command.call = command.wrap(retry).toFunction();
    expect([await command.call(), process.mock.calls.length]).toEqual([failure('busy'), 3]);
  });
});

it('names toFunction when call is taken off its command', () => {
  const { call } = Command.from(() => 1);
  expect(() => call()).toThrow(/taken off its command.\nPass command.toFunction\(\)/);
});

describe('an async process that has been replaced', () => {
  const signUp = (inputSchema) =>
    class extends Command {
      inputSchema = inputSchema;
      async process(name) {
        return name;
      }
    };

  describe.each([
    [
      'by a decorator',
      (Class) => {
        const { process } = Class.prototype;
        Class.prototype.process = function (...args) {
          return process.apply(this, args);
        };
        return new Class();
      },
    ],
    [
      'by a spy on its class',
      (Class) => (jest.spyOn(Class.prototype, 'process'), new (Class.subclass())()),
    ],
    [
      'by a spy on the instance',
      (Class) => {
        const command = new Class();
        jest.spyOn(command, 'process');
        return command;
      },
    ],
  ])('%s', (_, replace) => {
    it('takes an asynchronous schema', async () => {
      const command = replace(signUp(z.string().refine(async () => true)));
      await expect(command.call('ann')).resolves.toEqual(success('ann'));
    });

    it('gives a promise when the call ends before it runs', async () => {
      await expect(replace(signUp(z.string())).call(7)).resolves.toBeFailingResult({
        error: InvalidParameters,
      });
      await expect(
        replace(signUp())
          .wrap(() => 'early')
          .call(),
      ).resolves.toEqual(success('early'));
    });
  });

  it('by a synchronous override in a subclass is synchronous', () => {
    class Quick extends signUp(z.string().refine(async () => true)) {
      process(name) {
        return name;
      }
    }
    expect(() => new Quick().call('ann')).toThrow(misuse(/Write async process/));
  });
});
