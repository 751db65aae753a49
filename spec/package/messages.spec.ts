import { dirname, join } from 'node:path';
import ts from 'typescript';
import { root } from '../support/shell.js';

const PRELUDE = `
  import { applyMiddleware, Command, failure, MapCommand, Middleware, Operation, pipeline, steps, Timeout } from 'cupric';
  import type { CommandLike, MiddlewareOf, Next } from 'cupric';
  import { commandWorker } from 'cupric/bullmq';
  import { durableCommands } from 'cupric/durable';
  import { registerTools } from 'cupric/mcp';
  import { Responder } from 'cupric/http';
  import { halve, NotFound, type Patron } from './support.js';
  declare const row: { ${Array.from({ length: 40 }, (_, n) => `column${n}: string`).join('; ')} };
  const findRow = Command.from(async (id: number) => (id ? row : failure(new NotFound({ id }))));
  class Supply extends Middleware {
    process(next: Next<[Patron, string]>, text: string) { return next.call({ id: 1, name: '' }, text); }
  }
  class Half extends Command { process(n: number) { return n / 2; } }
  class Seven extends Middleware { process() { return 7; } }
  class NeedsPatron extends Middleware {
    process(next: Next<[number], Patron>, id: number) { return next.call(id); }
  }`;

const inCommand = (code: string) => `void class extends Command { process() { ${code} } };`;

const defined = (members: string) => `void class Own extends Command.define() { ${members} };`;
const NOT_FOUND = 'failure(new NotFound({ id: 1 }))';

const UNLISTED = {
  process: defined(`process(id: number) { return id || ${NOT_FOUND}; }`),
  'an asynchronous process': defined(`async process(id: number) { return id || ${NOT_FOUND}; }`),
  'a middleware': defined(
    `middleware = [new (class extends Middleware { process() { return ${NOT_FOUND}; } })()]; process() {}`,
  ),
  'a function as middleware': defined(`middleware = [() => ${NOT_FOUND}]; process() {}`),
  MiddlewareOf: defined(`middleware: MiddlewareOf<Own> = [() => ${NOT_FOUND}]; process() {}`),
};

const CLASS_FOR_INSTANCE = [
  'halve.wrap(Seven);',
  'applyMiddleware(halve, [Seven]);',
  'applyMiddleware(Half, []);',
  defined('middleware = [Timeout]; process() {}'),
  defined('middleware: MiddlewareOf<Own> = [Timeout]; process() {}'),
  "new Responder().routes({ 'GET /': Half });",
  "new Responder().routes({ 'GET /': { command: Half } });",
  "pipeline<number>('a').pipe('b', Half);",
  "pipeline<number>('a').tap('b', Half);",
  "pipeline<number>('a').pipe('b', halve, { wrap: Seven });",
  "pipeline<number>('a').pipe('b', halve, { wrap: [Seven] });",
  "pipeline<number>('a').pipe('b', halve, { undo: Half });",
  'new MapCommand(Half);',
  'Operation.from(Half);',
  'void durableCommands({ Half });',
  "commandWorker('a', { Half }, { connection: {} });",
  'registerTools({ registerTool() {} }, { Half }, new Responder());',
  'const dependency: CommandLike<[number]> = Half;',
];

const MISTAKES = {
  ...UNLISTED,
  ...Object.fromEntries(CLASS_FOR_INSTANCE.map((code) => [code, code])),
  fail: inCommand('this.fail(new NotFound({ id: 1 }));'),
  step: inCommand('return this.step(() => findRow.call(1));'),
  'step with options': inCommand(
    'return this.step(() => findRow.call(1), { undo: (row) => row });',
  ),
  'free step': 'steps<never>()((step) => step(() => findRow.call(1)));',
  'fail when defined':
    'void class extends Command.define() { process() { this.fail(new NotFound({ id: 1 })); } };',
  'unlisted layer':
    'void class extends Command.define() { middleware = [new Timeout(1)]; process() {} };',
  'value of a layer':
    'void class extends Command.define() { middleware = [new Seven()]; process() {} };',
  wrap: 'halve.wrap(new Supply());',
  applyMiddleware: 'applyMiddleware(halve, [new Supply()]);',
  value: 'halve.wrap(new NeedsPatron());',
  route: "new Responder().routes({ 'GET /': findRow.curry(1) });",
  plain: 'void findRow.call(1).then((result) => new Responder().toPlain(result));',
  parameter: "new Responder().routes({ 'GET /:rowId': Command.from((_: { id: number }) => row) });",
};

/** What the compiler says of each mistake. They share one program, with a line for each. */
let said: Record<string, string>;

beforeAll(() => {
  const config = join(root, 'spec/types/tsconfig.json');
  const { options } = ts.parseJsonConfigFileContent(
    ts.readConfigFile(config, ts.sys.readFile).config,
    ts.sys,
    dirname(config),
  );
  const path = join(dirname(config), 'mistakes.ts');
  const text = [PRELUDE.replaceAll('\n', ''), ...Object.values(MISTAKES)].join('\n');
  const host = ts.createCompilerHost(options);
  host.readFile = (name) => (name === path ? text : ts.sys.readFile(name));
  const program = ts.createProgram([path], options, host);
  const file = program.getSourceFile(path)!;
  const diagnostics = program.getSemanticDiagnostics(file);
  const onLine = (line: number) =>
    diagnostics
      .filter(({ start }) => file.getLineAndCharacterOfPosition(start!).line === line)
      .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'))
      .join('\n');
  expect(onLine(0)).toBe('');
  const entries = Object.keys(MISTAKES).map((name, index) => [name, onLine(index + 1)]);
  said = Object.fromEntries(entries);
});

it.each(['fail', 'fail when defined'] as const)(
  'names an undeclared error of %s as it does that of a step',
  (name) => {
    expect(said[name].slice(0, 120)).toContain('UndeclaredStepError<NotFound>');
    expect(said[name]).toContain('declare this error in Command<…>');
  },
);

const lastLineOf = (name: string) => said[name].split('\n').at(-1);

it.each(Object.keys(UNLISTED))('ends with the unlisted error of %s, and the fix', (name) => {
  expect(lastLineOf(name)).toMatch(/add this error to errors in Command\.define.*'NotFound'/);
});

it.each(CLASS_FOR_INSTANCE)('ends by asking for an instance in %s', (code) => {
  expect(lastLineOf(code)).toContain('pass an instance, not a class');
});

it("says what is wrong with a defined command's middleware", () => {
  expect(said['unlisted layer']).toMatch(/addThisErrorOfTheMiddlewareToErrors[^]*TimedOut/);
  expect(said['value of a layer']).toContain('aMiddlewareHereGivesNoValueOfItsOwn');
});

it.each(['step', 'step with options', 'free step'] as const)(
  'names the undeclared error of a %s first, and leaves its value out',
  (name) => {
    expect(said[name].slice(0, 120)).toContain('UndeclaredStepError<NotFound>');
    expect(said[name]).not.toContain('column');
  },
);

it.each(['wrap', 'applyMiddleware'] as const)('says in %s what a middleware must take', (name) => {
  expect(said[name]).toContain('UnsuitableMiddleware<[n: number]>');
});

it('says which value a middleware needs', () => {
  expect(said.value).toContain("'this middleware needs a command whose value is': Patron");
});

it.each(['route', 'plain'] as const)('names the error of a %s that has no status', (name) => {
  expect(said[name]).toContain(`a status with responder.on()': "library.not_found"`);
});

it('names the path parameter that the input lacks', () => {
  expect(said.parameter).toContain(`to the command's input": "rowId"`);
});
