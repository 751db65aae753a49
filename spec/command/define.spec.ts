import * as v from 'valibot';
import { z } from 'zod';
import {
  applyMiddleware,
  asOperation,
  Command,
  CommandError,
  CommandFactory,
  describeCommand,
  failure,
  InvalidParameters,
  MapCommand,
  Middleware,
  MultipleErrors,
  observe,
  Operation,
  pipeline,
  Result,
  Retry,
  success,
  TimedOut,
  Timeout,
  Transaction,
  UncaughtException,
} from 'cupric';
import { spyOnCommand } from 'cupric/jest';
import { captureWarnings } from '../middleware/support.js';
import {
  Closed,
  inProcess,
  later,
  LibraryError,
  misuse,
  NotFound,
  raise,
  thrownBy,
} from '../support/common.js';
import importEsm from '../support/import-esm.cjs';

class Denied extends CommandError.define('denied', 'access is denied') {}

const input = z.object({ id: z.string().transform(Number) });
const output = z.object({ name: z.string().transform((name) => `${name}!`) });

let log;
beforeEach(() => (log = []));
afterEach(() => jest.restoreAllMocks());

const undo = (name) => void log.push(`undo ${name}`);
const transaction = new Transaction((work) =>
  work('handle').then(
    () => log.push('commit'),
    (exception) => (log.push('rollback'), raise(exception)),
  ),
);
const noting =
  (name) =>
  (next, ...args) => (log.push([name, ...args]), next.call(...args));

/** An instance of a defined command, with this `process` and these other members. */
const defined = (options, process, members = {}) =>
  Object.assign(new (class Lend extends Command.define(options) {})(), { process }, members);

describe('a call', () => {
  it('runs input, then the middleware from the outside in, then process and output', async () => {
    class Lend extends Command.define({ input, output }) {
      constructor(private readonly inner) {
        super();
      }
      get middleware() {
        return [noting('outer'), this.inner];
      }
      process({ id }, more) {
        return { name: `${id} ${more}`, passwordHash: 'secret' };
      }
    }
    const result = await new Lend(noting('inner')).call({ id: '7', stray: 1 }, 'more');
    expect(result).toStrictEqual(success({ name: '7 more!' }));
    expect(log).toEqual([
      ['outer', { id: 7 }, 'more'],
      ['inner', { id: 7 }, 'more'],
    ]);
  });

  it.each([
    ['a refinement', (work) => z.string().refine(work)],
    ['a format with a refinement', (work) => z.email().or(z.string().superRefine(work))],
    ['a transform', (work) => z.string().transform(work)],
    ['a codec', (work) => z.codec(z.string(), z.unknown(), { decode: work, encode: String })],
    ['a lazy schema', (work) => z.lazy(() => z.string().refine(work))],
  ])('runs %s of zod once, however deep it lies', async (_, make) => {
    const work = jest.fn(async () => true);
    const tree = z.object({
      get more() {
        return tree.optional();
      },
      items: z.array(z.record(z.string(), z.tuple([], make(work).nullable()))),
    });
    class Deep extends Command.define({ input: tree }) {
      process() {}
    }
    expect(await new Deep().call({ items: [{ key: ['text'] }] })).toBePassingResult();
    expect(work).toHaveBeenCalledTimes(1);
  });

  it.each([
    ['zod', async () => input],
    ['valibot', async () => v.object({ id: v.pipe(v.string(), v.transform(Number)) })],
    ['arktype', async () => (await importEsm('arktype')).type({ id: 'string.numeric.parse' })],
  ])(
    'gives InvalidParameters for an input that %s refuses, before any middleware',
    async (_, make) => {
      const command = defined({ input: await make() }, ({ id }) => id, {
        middleware: [noting('layer')],
      });
      const { error } = await command.call({ id: 7 });
      expect([error instanceof InvalidParameters, error.data.issues[0].path, log]).toEqual([
        true,
        ['id'],
        [],
      ]);
      expect(await command.call({ id: '7' })).toEqual(success(7));
    },
  );

  it('gives InvalidParameters from a refinement that reads the database', async () => {
    const command = defined(
      { input: z.string().refine(async () => !transaction.current) },
      () => {},
    );
    expect(await command.wrap(transaction).call('taken')).toBeFailingResult({
      error: InvalidParameters,
    });
  });

  it('always gives a promise, also under a spy, and never throws at once', async () => {
    const command = defined({}, (fail) => (fail ? raise('boom') : 1));
    await expect(command.call()).resolves.toEqual(success(1));
    await expect(command.call(true)).rejects.toBe('boom');
    jest.spyOn(command, 'process').mockReturnValue(2);
    await expect(command.call()).resolves.toEqual(success(2));
    await expect(command.wrap(() => 'early').call()).resolves.toEqual(success('early'));
  });

  it("runs an asynchronous refinement of zod once, and takes its rejection for the call's", async () => {
    const output = await inProcess(`
      import { Command } from 'cupric';
      import { z } from 'zod';
      let runs = 0;
      const input = z.string().refine(async () => { runs++; throw new Error('no database'); });
      class Lend extends Command.define({ input }) { process() {} }
      console.log(await new Lend().call('a').catch(({ message }) => message), runs);
    `);
    expect(output).toBe('no database 1\n');
  });

  it('passes on its undos, and keeps its guards and its output, when it is a step', async () => {
    const inner = defined(
      { output, errors: [Denied] },
      function () {
        return this.step({ name: 'a', secret: 1 }, { undo: () => undo('inner') });
      },
      { middleware: [(next, role) => (role === 'staff' ? next.call() : failure(new Denied()))] },
    );
    const outer = Command.from(async function () {
      log.push(await this.step(() => inner.call('staff')));
      await this.step(() => inner.call('guest'));
    });
    expect([await outer.call(), log]).toEqual([
      failure(new Denied()),
      [{ name: 'a!' }, 'undo inner'],
    ]);
  });

  it('turns an exception into UncaughtException outside the middleware, with catchExceptions', async () => {
    const retry = new Retry({ attempts: 2, when: (error) => (log.push(error), true) });
    const command = defined({}, () => raise('boom'), {
      catchExceptions: true,
      middleware: [retry, transaction],
    });
    expect(await command.call()).toBeFailingResult({ error: UncaughtException });
    expect(log).toEqual(['rollback', 'boom', 'rollback']);
  });

  it('is cancelled by a Timeout among its middleware', async () => {
    const command = defined(
      { errors: [TimedOut] },
      function () {
        return new Promise((_, reject) => (this.signal.onabort = () => reject(this.signal.reason)));
      },
      { middleware: [new Timeout(1)] },
    );
    expect(await command.call()).toBeFailingResult({ error: TimedOut });
  });
});

describe.each([
  ['without middleware', [], []],
  ['inside a transaction', [transaction], ['rollback']],
])('%s', (_, middleware, afterUndos) => {
  const ending = (options, end, members) =>
    defined(
      options,
      async function () {
        await this.step(later('charge'), { undo });
        return end.call(this);
      },
      { middleware, ...members },
    );

  it('a value that output refuses is misuse, after the undos, and is not quoted', async () => {
    const nested = Command.from(function () {
      return this.step({ name: 7, secret: 'hunter2' }, { undo: () => undo('nested') });
    });
    const thrown = await thrownBy(() =>
      ending({ output }, () => nested.call(), { catchExceptions: true }).call(),
    );
    expect(thrown).toEqual(
      misuse(/^Lend: expected process to give a value that its output accepts.*name: /),
    );
    expect(thrown.message).not.toContain('hunter2');
    expect(log).toEqual(['undo nested', 'undo charge', ...afterUndos]);
  });

  it.each([
    ['is returned', (error) => () => failure(error)],
    [
      'comes from a step',
      (error) =>
        function () {
          return this.step(later(failure(error)));
        },
    ],
    [
      'is swallowed',
      (error) =>
        function () {
          return this.step(later(failure(error))).catch(() => 'junk');
        },
    ],
  ])('a failure that %s stands if it is listed, and is otherwise misuse', async (_, end) => {
    const options = { output, errors: [LibraryError] };
    expect(await ending(options, end(new Closed())).call()).toEqual(failure(new Closed()));
    log = [];
    for (const error of [new Denied(), 'text', undefined]) {
      const thrown = await thrownBy(() =>
        ending(options, end(error), { catchExceptions: true }).call(),
      );
      expect([thrown, thrown.cause]).toEqual([
        misuse(/^Lend: expected only the failures that its errors list/),
        error,
      ]);
      expect(log.splice(0)).toEqual(['undo charge', ...afterUndos]);
    }
  });

  describe("a step's InvalidParameters", () => {
    const inner = defined({ input }, () => {});
    const badCalls = [() => inner.call({}), () => new MapCommand(inner).call([{ id: '1' }, {}])];

    it.each(badCalls)('is a bug of the command, whatever families it lists (%#)', async (call) => {
      const thrown = await thrownBy(() =>
        ending({ errors: [CommandError, MultipleErrors] }, call).call(),
      );
      expect(thrown).toEqual(
        misuse(/Lend refused the input that it was given \(invalid parameters: id/),
      );
      expect(log).toEqual(['undo charge', ...afterUndos]);
    });

    it.each(badCalls)('is a failure if errors lists it (%#)', async (call) => {
      expect(
        await ending({ errors: [InvalidParameters, MultipleErrors] }, call).call(),
      ).toBeFailingResult();
    });
  });

  it('an error that is returned without failure() is misuse', async () => {
    await expect(ending({ errors: [Closed] }, () => new Closed()).call()).rejects.toEqual(
      misuse(/Write return failure/),
    );
    expect(log).toEqual(['undo charge', ...afterUndos]);
  });

  it('a partial failure loses the value that output has not seen', async () => {
    const partial = new Result({ value: { secret: 1 }, error: new Closed() });
    expect(await ending({ output, errors: [Closed] }, () => partial).call()).toEqual(
      failure(new Closed()),
    );
    expect(await ending({ errors: [Closed] }, () => partial).call()).toEqual(partial);
  });
});

describe('middleware', () => {
  it.each([
    [
      'after a failure',
      (result) => (result.isSuccess() ? result : undefined),
      failure(new Denied()),
    ],
    ['after a success', () => 'its own', undefined],
  ])(
    'is refused a value of its own %s, before the transaction around it commits',
    async (_, answer, end) => {
      let layer = (result) => result;
      const command = defined(
        { errors: [Denied] },
        function (end) {
          this.step('charge', { undo });
          return end;
        },
        { middleware: [transaction, async (next, end) => layer(await next.call(end))] },
      );
      expect([await command.call(), log.splice(0)]).toEqual([success(), ['commit']]);
      layer = answer;
      await expect(command.call(end)).rejects.toEqual(
        misuse(/expected to give the value of process/),
      );
      expect(log).toEqual(['undo charge', 'rollback']);
    },
  );

  it('may step on next, skip a layer, or call next twice', async () => {
    function stepping(next) {
      return this.step(() => next.skip(1).call());
    }
    const twice = async (next) => (await Promise.all([next.call(), next.call()]))[0];
    let count = 0;
    const command = defined({}, () => ++count, {
      middleware: [twice, stepping, noting('skipped')],
    });
    expect([await command.call(), count, log]).toEqual([success(1), 2, []]);
  });

  it('is refused as a static', async () => {
    class Lend extends Command.define() {
      static middleware = [transaction];
      process() {}
    }
    await expect(new Lend().call()).rejects.toEqual(misuse(/but found static middleware/));
  });

  it('is read once for each instance, at its first call', async () => {
    const read = jest.fn(() => [noting('layer')]);
    class Lend extends Command.define() {
      get middleware() {
        return read();
      }
      process() {}
    }
    const [one, other] = [new Lend(), new Lend()];
    expect(read).not.toHaveBeenCalled();
    await Promise.all([one.call(), one.call(), other.call()]);
    expect([read.mock.calls.length, log.length]).toEqual([2, 3]);
  });

  it('never retries a failure that is not listed', async () => {
    const process = jest.fn(() => failure(new Denied()));
    const command = defined({}, process, {
      middleware: [new Retry({ attempts: 3, when: () => true })],
    });
    await expect(command.call()).rejects.toEqual(misuse(/an instance of Denied/));
    expect(process).toHaveBeenCalledTimes(1);
  });

  it('may not fail with an error that is not listed', async () => {
    const command = defined({}, () => {}, { middleware: [() => failure(new Denied())] });
    await expect(command.call()).rejects.toMatchObject({ name: 'TypeError', cause: new Denied() });
  });

  it.each([
    ['makes one up', () => ({ name: 'a', secret: 1 })],
    ['adds to it', async (next) => (await next.call()).map((value) => ({ ...value, secret: 1 }))],
    ['forgets to return it', async (next) => void (await next.call())],
  ])('may not give a value past output: one that %s', async (_, layer) => {
    const command = defined({ output }, () => ({ name: 'a' }), { middleware: [layer] });
    await expect(command.call()).rejects.toEqual(
      misuse(/a layer of its middleware expected to give the value of process/),
    );
  });

  it.each([
    [output, { name: 'a' }, { name: 'a!' }],
    [z.number().transform((n) => n * 2), 1, 2],
  ])(
    'may give an earlier result again, which is not parsed twice (%#)',
    async (output, given, parsed) => {
      let cached;
      const command = defined({ output }, () => given, {
        middleware: [(next) => (cached ??= next.call())],
      });
      expect([await command.call(), await command.call()]).toEqual([
        success(parsed),
        success(parsed),
      ]);
    },
  );

  it.each([
    [
      { middleware: transaction },
      /Lend: middleware expected an array, but received an instance of Transaction/,
    ],
    [{ middlewares: [transaction] }, /named middleware, but found middlewares/],
    [{ middleware: undefined }, /expected an array, but received undefined/],
    [{ middleware: [undefined] }, /expected a middleware, but received undefined/],
    [{ middleware: [defined({}, () => {})] }, /expected a middleware/],
    [{ inputSchema: input }, /found its own inputSchema/],
  ])('refuses every call, and runs nothing, with %p', async (members, message) => {
    const process = jest.fn();
    const command = defined({}, process, members);
    await expect(command.call()).rejects.toEqual(misuse(message));
    await expect(command.call()).rejects.toEqual(misuse(message));
    expect(process).not.toHaveBeenCalled();
  });
});

describe('the class', () => {
  class Lend extends Command.define({
    description: 'Lends.',
    input,
    output,
    errors: [NotFound, Denied, NotFound],
  }) {
    constructor(readonly role = 'guest') {
      super();
    }
    get middleware() {
      return [(next, given) => (this.role === 'staff' ? next.call(given) : failure(new Denied()))];
    }
    process({ id }) {
      return this.step({ name: `book ${id}`, secret: 1 }, { name: 'find' });
    }
  }
  const contract = { description: 'Lends.', input, output, errors: [NotFound, Denied] };
  const UNKNOWN = {
    description: undefined,
    input: undefined,
    output: undefined,
    errors: undefined,
  };

  it('has its contract as statics, with each error once', () => {
    const { description, errors } = Lend;
    expect({ description, input: Lend.input, output: Lend.output, errors }).toEqual(contract);
    expect(() => errors.push(Closed)).toThrow(/not extensible/);
    expect(Command.define().errors).toEqual([]);
  });

  class Factory extends CommandFactory {
    lend = this.command(Lend);
    Lend = this.commandClass(() => Lend);
  }
  it.each([
    ['a subclass', (role) => new (class extends Lend {})(role)],
    ['subclass()', (role) => new (Lend.subclass(role))()],
    ['a factory', (role) => new Factory().lend(role)],
    ["a factory's class", (role) => new new Factory().Lend(role)],
    ['asOperation', (role) => new (asOperation(Lend))(role)],
    ['Operation.from', (role) => Operation.from(new Lend(role))],
    ['wrap', (role) => new Lend(role).wrap((next, given) => next.skip(5).call(given))],
    ['a pipeline', (role) => pipeline('lend').pipe('lend', new Lend(role))],
    ['toFunction', (role) => ({ call: new Lend(role).toFunction() })],
  ])('keeps its guards and its schemas through %s', async (_, make) => {
    expect(await make('guest').call({ id: '1' })).toBeFailingResult({ error: Denied });
    expect(await make('staff').call({ id: 1 })).toBeFailingResult({ error: InvalidParameters });
    expect(await make('staff').call({ id: '1' })).toBePassingResult({ value: { name: 'book 1!' } });
  });

  it('is seen once by observers and spies, round its middleware', async () => {
    const spy = spyOnCommand(Lend);
    const note = ({ name }) => log.push(name);
    const stop = observe({ aroundCall: note, aroundStep: note });
    await new Lend('staff').call({ id: '1' });
    await new Lend('guest').call({ id: '2' });
    [stop, spy.restore].forEach((end) => end());
    expect(log).toEqual(['Lend', 'find', 'Lend']);
    expect(spy.calls).toEqual([
      { args: [{ id: '1' }], result: success({ name: 'book 1!' }) },
      { args: [{ id: '2' }], result: failure(new Denied()) },
    ]);
  });

  it.each(['input', 'output', 'errors'])(
    'refuses a subclass with its own static %s',
    async (key) => {
      const Sub = Object.defineProperty(class Sub extends Lend {}, key, { value: z.any() });
      await expect(new Sub('staff').call({ id: '1' })).rejects.toEqual(
        misuse(new RegExp(`^Sub: .* its own static ${key}`)),
      );
      expect(describeCommand(Sub)).toEqual({ ...contract, name: 'Sub' });
    },
  );

  it.each([
    [() => Command.define(null), /expected an object, but received null/],
    [() => Command.define({ inputs: input }), /a known option, but received "inputs"/],
    [() => Command.define({ middleware: [] }), /a known option, but received "middleware"/],
    [() => Command.define({ description: 7 }), /option description expected a string/],
    [
      () => Command.define({ input: { id: z.string() } }),
      /option input expected a Standard Schema/,
    ],
    [
      () => Command.define({ output: undefined }),
      /option output expected a Standard Schema, but received undefined/,
    ],
    [() => Command.define({ errors: NotFound }), /option errors expected an array/],
    [() => Command.define({ errors: [undefined] }), /an error class, but received undefined/],
    [
      () => Command.define({ errors: [new Closed()] }),
      /an error class, but received an instance of Closed/,
    ],
    [
      () => Command.define({ errors: [RangeError] }),
      /an error class, but received the function RangeError/,
    ],
    [
      () => Command.define({ errors: [Closed, class Shut extends Closed {}] }),
      /Closed and Shut both have the type "library.closed"/,
    ],
    [
      () => Command.define({ errors: [Denied, CommandError.define('denied', '')] }),
      /both have the type "denied"/,
    ],
    [() => Lend.define({}), /to be called on Command, but received the function Lend/],
    [() => Middleware.define({}), /to be called on Command/],
    [() => describeCommand(() => {}), /a command or its class/],
  ])('refuses %s at once', (act, message) => expect(act).toThrow(misuse(message)));

  describe('describeCommand', () => {
    const { signal } = new AbortController();
    it.each([
      ['the class', Lend, {}],
      ['an instance', new Lend(), {}],
      ['an operation', Operation.from(new Lend()), {}],
      ['a class of operations', asOperation(Lend), {}],
      ['withSignal', new Lend().withSignal(signal), {}],
      ['no middleware', applyMiddleware(new Lend(), []), {}],
      ['wrap', new Lend().wrap(transaction).withSignal(signal), { errors: undefined }],
      ['withDefaults', new Lend().withDefaults({ id: '1' }), { input: undefined }],
      ['curry', new Lend().curry({ id: '1' }), { input: undefined }],
    ])('reads the contract through %s', (_, command, unknown) => {
      expect(describeCommand(command)).toStrictEqual({ ...contract, name: 'Lend', ...unknown });
    });

    it('gives what is known of any other command', () => {
      class Plain extends Command {
        static description = 'its own';
        static errors = [Closed];
        inputSchema = input;
        output = output;
      }
      expect(describeCommand(Plain)).toStrictEqual({ ...UNKNOWN, name: 'Plain' });
      expect(describeCommand(new Plain().wrap(transaction))).toStrictEqual({
        ...UNKNOWN,
        name: 'Plain',
        input,
      });
      expect(describeCommand(pipeline('piped', { inputSchema: input }))).toStrictEqual({
        ...UNKNOWN,
        name: 'piped',
        input,
      });
      expect(describeCommand({ call() {} })).toStrictEqual({ ...UNKNOWN, name: 'Object' });
    });
  });
});

describe('on a plain command', () => {
  const plain = (read) =>
    class Plain extends Command {
      input = 1;
      get middleware() {
        return read();
      }
      process() {
        return this.input;
      }
    };

  it('a list of middleware does nothing, and gets one warning', () => {
    const warnings = captureWarnings();
    const Plain = plain(() => [transaction]);
    expect([new Plain().call(), new Plain().curry().call(), log]).toEqual([
      success(1),
      success(1),
      [],
    ]);
    expect(warnings.map(({ message }) => message)).toEqual([
      expect.stringMatching(/^Plain has a list named middleware[^]*Command.define/),
    ]);
  });

  it.each([() => [() => {}], () => 'express', () => raise('not yet')])(
    "a member named middleware is the program's own (%#)",
    (read) => {
      const warnings = captureWarnings();
      expect([new (plain(read))().call(), warnings]).toEqual([success(1), []]);
    },
  );
});
