import { Command, logSteps, NullCommand, pipeline } from 'cupric';
import { declined, explode, journal } from './support.js';

const pass = (value: unknown) => value;
const base = pipeline('shop', { catchExceptions: true }).pipe('cart', pass);

const misuse = (text: string) =>
  expect.objectContaining({ name: 'TypeError', message: expect.stringContaining(text) });

describe('while building', () => {
  it.each<[string, () => unknown]>([
    ['pipeline() expected a name, but received ""', () => pipeline('')],
    ['expected a known option, but received "schema"', () => pipeline('p', { schema: 1 })],
    ['p: inputSchema expected a Standard Schema', () => pipeline('p', { inputSchema: {} })],
    [
      'option state expected a function, but received an object',
      () => pipeline('p', { state: {} }),
    ],
    ['option catchExceptions expected a boolean', () => pipeline('p', { catchExceptions: 1 })],
    ['shop: pipe() expected a name, but received the function pass', () => base.pipe(pass)],
    ['shop: tap() expected an unused name, but received "cart"', () => base.tap('cart', pass)],
    ['onFailure() expected an unused name', () => base.onFailure('cart', pass)],
    ['unused name, but received "alert"', () => base.onFailure('alert', pass).pipe('alert', pass)],
    ['unused name, but received "g"', () => base.group('g', (g) => g.pipe('g', pass))],
    ['unused name, but received "cart"', () => base.group('g', (g) => g.pipe('cart', pass))],
    [
      'unused name, but received "m"',
      () => base.group('g', (g) => g.pipe('m', pass)).tap('m', pass),
    ],
    [
      'shop: pipe("x") expected a function or a command, but received undefined',
      () => base.pipe('x'),
    ],
    ['a function or a command, but received an instance of Result', () => base.pipe('x', declined)],
    ['received its class.\nPass new NullCommand(…).', () => base.pipe('x', NullCommand)],
    ['a known option, but received "unless"', () => base.pipe('x', pass, { unless: pass })],
    [
      'option if expected a function, but received false',
      () => base.pipe('x', pass, { if: false }),
    ],
    ['option undo expected a function or a command', () => base.pipe('x', pass, { undo: null })],
    ['option recover expected a function', () => base.pipe('x', pass, { recover: 0 })],
    [
      'pipe("x"): wrap() expected a middleware, but received 1',
      () => base.pipe('x', pass, { wrap: [pass, 1] }),
    ],
    ['a known option, but received "undo"', () => base.group('g', pass, { undo: pass })],
    ['To nest a pipeline, use pipe.', () => base.group('g', base)],
    [
      'to return the group that it was given, but received undefined',
      () => base.group('g', () => {}),
    ],
    ['to return the group that it was given', () => base.group('g', (g) => g.group('h', () => g))],
    ['onFailure("x") expected a function', () => base.onFailure('x')],
    ['recover() expected a function, but received "x"', () => base.recover('x', pass)],
    [
      'hooks() expected a known option, but received "afterAll"',
      () => base.hooks({ afterAll: pass }),
    ],
    ['option beforeAll expected a function', () => base.hooks({ beforeAll: 1 })],
    ['logSteps() expected a logger', () => logSteps(console.log)],
    ['option values expected a boolean', () => logSteps(console, { values: 1 })],
    [
      'toMermaid() expected a report, but received an instance of Promise',
      () => base.toMermaid(base.run()),
    ],
    ['a step of this pipeline, but received "x"', () => base.toMermaid({ steps: [{ name: 'x' }] })],
    [
      'a status, but received "x"',
      () => base.toMermaid({ steps: [{ name: 'cart', status: 'x' }] }),
    ],
    ['Use call(), not process().', () => base.process(1)],
  ])('says %j', (text, build) => {
    expect(build).toThrow(misuse(text));
  });
});

describe('while running, where neither catchExceptions nor recover hides it,', () => {
  const skipping = (name: string) =>
    base
      .tap('early', pass)
      .group('around', (around) => around.tap('own', (_, run) => run.skip('mail', name)), {
        if: () => true,
      })
      .pipe('pay', pass)
      .group('plain', (plain) => plain.tap('mail', pass));
  const around = (aroundEach) => base.hooks({ aroundEach });
  const uncalled = () => Command.from(function load() {});

  it.each([
    ['the name of a step, but received "male".\nThe steps are "cart", "early"', skipping('male')],
    ['a later step, but received "early"', skipping('early')],
    ['a later step, but received "own"', skipping('own')],
    ['a later step, but received "around"', skipping('around')],
    ['a tap or a step with if, but received "pay"', skipping('pay')],
    ['a tap or a step with if, but received "plain"', skipping('plain')],
    [
      'a later step, but received "m"',
      base
        .group('g', (g) => g.tap('m', pass), { wrap: (next) => next.call() })
        .hooks({ afterEach: (_, run) => run.step === 'g' && run.skip('m') }),
    ],
    ['expected "x" to return what run.halt() gave', base.tap('x', (_, run) => void run.halt())],
    [
      'expected "y" to return what run.halt() gave',
      base.tap('y', (_, run) => void run.halt(), { recover: pass }),
    ],
    [
      'expected "recover" to return',
      base.tap('x', () => declined).recover((_, run) => void run.halt()),
    ],
    ['run.halt() expected a step or recover', base.hooks({ beforeEach: (run) => run.halt() })],
    ['run.halt() expected a step or recover', base.tap('x', pass, { if: (_, run) => run.halt() })],
    ['the if of "x" expected a boolean', base.tap('x', explode, { if: async () => declined })],
    [
      'a hook only to watch, but it gave a failure',
      base.hooks({ beforeAll: async () => declined }),
    ],
    ['a hook only to watch', base.hooks({ afterEach: () => declined })],
    ['a hook only to watch', base.hooks({ afterSuccess: async () => declined })],
    ['proceed() once for "cart", but it never did', around(() => {})],
    ['but it called it again', around((_, proceed) => proceed().then(proceed))],
    ['never called', base.pipe('x', uncalled)],
    ['never called', base.pipe('x', uncalled, { undo: pass })],
  ])('it says %j', async (text, built) => {
    await expect(built.call()).rejects.toEqual(misuse(text));
    await expect(built.recover(() => 'hidden').run()).rejects.toEqual(misuse(text));
  });

  it('it undoes a step that forgot to return its halt', async () => {
    const { events, note } = journal();
    const call = base.pipe('x', (_, run) => void run.halt(), { undo: note('undo') }).call();
    await expect(call).rejects.toEqual(misuse('Write return run.halt(reason).'));
    expect(events).toEqual(['undo']);
  });

  it('it runs no step for a proceed that comes too late', async () => {
    let late;
    await expect(around((_, proceed) => (late = proceed)).call()).rejects.toEqual(
      misuse('never did'),
    );
    expect(late).toThrow(misuse('after it had ended'));
  });
});
