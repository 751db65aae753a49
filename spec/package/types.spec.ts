import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { scratchProject } from '../support/scratch.js';
import { bin, root, run } from '../support/shell.js';

jest.setTimeout(600_000);

/** A library built on Cupric: with `declaration`, every inferred type has to have a name. */
const LIBRARY = `
  import { applyMiddleware, asOperation, Command, CommandError, CommandFactory, MapCommand, Matcher, MatcherList, Middleware, Operation, IdentityCommand, parallel, pipeline, Result, ResultList, Retry, steps, Timeout, Transaction, type Next, type ResultOf } from 'cupric';
  import { describeCommand, TimedOut, type InputOf } from 'cupric';
  import { z } from 'zod';
  import { Responder } from 'cupric/http';
  import { createClient } from 'cupric/client';
  import { failure } from 'cupric/result';

  export class Family extends CommandError.family('family') {}
  export class Odd extends Family.define('odd', (data: { n: number }) => data.n + ' is odd') {}
  export class Plain extends CommandError.define('plain', 'plain') {}
  export class Halve extends Command {
    process(n: number) { return n % 2 ? failure(new Odd({ n })) : n / 2; }
  }
  export class Quarter extends Operation<Odd> {
    async process(n: number) { return this.step(() => new Halve().call(n)) / 2; }
  }
  export class Generic<T> extends Command<Odd> {
    async process(load: () => Promise<T>) { return this.step(load); }
  }
  export class Pass extends Middleware {
    process(next: Next, ...args: unknown[]) { return next.call(...args); }
  }
  export class Mixed extends asOperation(Halve) {}
  export class Maths extends CommandFactory {
    halve = this.command(() => new Halve().wrap(new Pass()).wrap(new Timeout(5)).curry(2));
    Halve = this.commandClass(() => Halve.subclass());
  }
  export class Base extends Matcher<ResultOf<Halve>> {
    clauses() { return super.clauses().match('failure', { error: Family }, () => 0); }
  }
  export const matcher = new MatcherList([new Base()]).match('success', ({ value }) => value).withContext(undefined);
  export const answer: number = matcher.call(new Halve().call(2));
  export const called = new Quarter().call(4);
  export const list = new ResultList([new Halve().call(2)]);
  export const mapped = new MapCommand(new Halve());
  export const defaulted = Command.from((input: { a: 1; b: 2 }) => input).withDefaults({ a: 1 });
  export const curried = new Halve().curry(2);
  export const signalled = new Halve().withSignal(AbortSignal.abort());
  export const applied = applyMiddleware(new Halve(), [new Pass(), (next, n) => next.call(n)]);
  export const fn = new Halve().toFunction();
  export const outcomes = [new Halve().call(1), new Pass().call(new Halve(), 1), mapped.call([1]), Operation.from(new Halve())] as const;
  export const stepped = steps((step) => step(1));
  export const guarded = new Halve().wrap(new Retry({ attempts: 2, when: () => true })).wrap(new Transaction<number>((work) => work(1)));
  export const piped = pipeline<number>('piped').pipe('halve', new Halve()).tap('log', () => {});
  export class Supply extends Middleware {
    process(next: Next<[number]>, text: string) { return next.call(text.length); }
  }
  export const supplied = [new Halve().wrap(new Supply()), applyMiddleware(new IdentityCommand(), [new Pass(), new Supply()])] as const;
  export const together = [parallel([() => new Halve().call(2)]), parallel({ one: (signal) => signal.aborted })] as const;
  export const combined = [Result.all([new Halve().call(2)]), Result.all({ half: new Halve().call(2) })] as const;
  export const early = piped.pipe('stop', (n, run) => (n ? n : run.finish('none'))).recover(Family, () => null);
  export const finished = early.call(1);
  export const around = <E,>(error: E) => piped.pipe('fail', (n) => (n ? n : failure(error))).call(1);
  export const failFast = new MapCommand(new Halve(), { failFast: true }).toFunction();
  export class Use extends Command.define({ description: 'Uses.', input: z.object({ n: z.number() }), output: z.number(), errors: [Family, Plain, TimedOut] }) {
    get middleware() { return [new Pass(), new Timeout(5)]; }
    async process({ n }: InputOf<typeof Use>) { return this.step(() => new Halve().call(n)); }
  }
  export class Reuse extends Command.define({ errors: [...Use.errors] }) {
    process(n: number) { return new Use().call({ n }); }
  }
  export class UseOnce extends asOperation(Use) {}
  export const uses = [Use.subclass(), new Reuse().call(1), new UseOnce().call({ n: 1 }), describeCommand(Use), Command.define()] as const;
  export class Fined extends Family.define('fined', 'fined', { schema: z.object({ cents: z.number() }), aliases: ['fine'] }) {}
  export const responder = new Responder().on(Odd, 422, { expose: ['n'] });
  export const complete = responder.on(Family, 409).on(Plain, 400, { headers: { link: 'a' } });
  export const api = complete.routes({ 'GET /:n': new Use() });
  export const remembered = complete.routes({ 'GET /:n': { command: new Use(), headers: { ETag: (n: number) => n } } }, { context: Command.from(() => 1) });
  export const client = createClient<typeof remembered>('/').withErrors(Odd);
  export const answered = client('GET /:n', { n: 1 });
  export const served = [api.openApi({ title: 'a', version: '1' }), complete.toPlain(new Halve().call(1)), async () => complete.toPlain(await new Use().call({ n: 1 }))] as const;
`;

const MISTAKES = `
  import { Command, Matcher } from 'cupric';
  import { Halve } from './library.js';
  export class Undeclared extends Command {
    process() { return this.step(() => new Halve().call(1)); }
  }
  new Matcher().match('success', () => 0).call(new Halve().call(1));
`;

const modes = {
  'nodenext, from ESM': { module: 'nodenext', file: 'library.mts' },
  'nodenext, from CommonJS': { module: 'nodenext', file: 'library.cts' },
  bundler: { module: 'esnext', moduleResolution: 'bundler', file: 'library.ts' },
  node10: { module: 'commonjs', moduleResolution: 'node10', file: 'library.ts' },
};

describe.each(['5.4', '6.0'])('under TypeScript %s', (version) => {
  let project;
  beforeAll(async () => {
    project = await scratchProject({
      install: version === '5.4' ? ['typescript@5.4.5'] : [],
      link: ['@types/node', 'expect-type', 'zod', 'neverthrow', 'better-result'],
    });
    project.write({
      'library.ts': LIBRARY,
      'library.mts': LIBRARY,
      'library.cts': LIBRARY,
      'mistakes.ts': MISTAKES,
    });
  });
  afterAll(() => project.remove());

  function compile(files, options) {
    const compilerOptions = {
      strict: true,
      target: 'es2022',
      types: ['node'],
      outDir: 'out',
      skipDefaultLibCheck: true,
      ...(version === '6.0' && { ignoreDeprecations: '6.0' }),
      ...options,
    };
    project.write({ 'tsconfig.json': { compilerOptions, files } });
    return run(version === '5.4' ? 'node_modules/.bin/tsc' : bin('tsc'), [], project.dir);
  }

  it.each(Object.keys(modes))('resolves and emits declarations with %s', async (name) => {
    const { file, ...options } = modes[name];
    const skipLibCheck = file !== 'library.mts';
    expect(await compile([file], { ...options, skipLibCheck, declaration: true })).toEqual({
      code: 0,
      output: '',
    });
  });

  it("passes the core's type tests", async () => {
    const files = readdirSync(join(root, 'spec/types')).filter((name) =>
      /^(support|result|command|matcher|composition|defined|arguments|parallel|serving|pipeline.*)\.ts$/.test(
        name,
      ),
    );
    for (const name of files) cpSync(join(root, 'spec/types', name), join(project.dir, name));
    expect(await compile(files, { module: 'nodenext', skipLibCheck: true })).toEqual({
      code: 0,
      output: '',
    });
  });

  it('names the undeclared error, and the error that has no clause', async () => {
    const { output } = await compile(['mistakes.ts'], { module: 'nodenext', skipLibCheck: true });
    expect(output).toContain('UndeclaredStepError<Odd>');
    expect(output).toContain("'this' of type 'UnmatchedErrors<Odd>'");
  });
});
