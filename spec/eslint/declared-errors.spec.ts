import { command, testRule, type Invalid } from './tester.js';

const FIND = 'await this.step(() => find.call(1));';
const CHARGE = `await this.step(() => charge.call('a'));`;

const mark = (code: string) => code.replace(/(?<=class Pay extends )[^{]+(?= \{)/, '«$&»');

/** A command whose list is `before`, and becomes `after`. */
function rewritten(
  message: string,
  body: string,
  before: string,
  after: string,
  members = '',
): Invalid {
  const head = (errors: string) => `Pay extends Command${errors && `<${errors}>`}`;
  return {
    code: mark(command(body, before, members)),
    message,
    fix: [[head(before), head(after)]],
    ...(message !== 'unused' && { broken: true }),
  };
}

/** A file with imports of its own, whose command lacks the error of one step. */
function importing(imports: string, source: string, ...fix: [string, string][]): Invalid {
  const code = `${imports}\nexport class Pay extends «Command» { process() { return this.step(${source}); } }`;
  return { code, message: 'missing', broken: true, ...(fix.length > 0 && { fix }) };
}

const CUPRIC = `import { Command } from 'cupric';`;
const SHOP = `import { reserve } from './shop.js';`;
const declares = (errors: string): [string, string] => [
  'extends Command',
  `extends Command<${errors}>`,
];

testRule('declared-errors', {
  allows: {
    'an exact list': command(FIND + CHARGE, 'NotFound | Declined'),
    'no list and no step': command(`return find.call(1);`, ''),
    'a family': command(FIND, 'ShopError'),
    'an alias of which a member is used': `type Errors = NotFound | Declined;\n${command(FIND, 'Errors')}`,
    ErrorOf: command(FIND, 'cupric.ErrorOf<typeof find>'),
    unknown: command('', 'unknown'),
    'a step on a value whose isOk and isErr are no methods': `declare const flagged: { isOk: false; isErr: true; error: Declined };\n${command('this.step(() => flagged);', '')}`,
    fail: command(`if (!order.card) this.fail(new Declined());`, 'Declined'),
    mapError: command(
      `await this.step(find.call(1), { mapError: () => new Declined() });`,
      'Declined',
    ),
    'an asynchronous mapError': command(
      `await this.step(find.call(1), { mapError: async () => new Declined() });`,
      'Declined',
    ),
    catch: command(
      `await this.step(find.call(1), { catch: (e) => (e ? new Declined() : undefined) });`,
      'NotFound | Declined',
    ),
    'options in a constant': command(
      `const options = { mapError: () => new Declined() }; await this.step(find.call(1), options);`,
      'Declined',
    ),
    'steps in helpers, fields, callbacks and Promise.all': command(
      `await Promise.all(ids.map((id) => this.step(() => find.call(id))));`,
      'NotFound | Declined | SoldOut',
      `async pay() { ${CHARGE} } hold = () => this.step(reserve.call(1));`,
    ),
    'the step of this.steps': command(
      `return this.steps((run) => run(reserve.call(1)));`,
      'SoldOut',
    ),
    'a scope with its own list': command(
      `return this.steps<SoldOut>()((step) => step(reserve.call(1)));`,
      '',
    ),
    'a CommandLike, an optional call and an operation': command(
      `await this.step(() => this.hook?.call(1)); this.step(() => new Save().call(1));`,
      'NotFound | SoldOut',
      'hook?: typeof dependency;',
    ),
    'a list of results': command(
      `await this.step(() => new cupric.MapCommand(find).call(ids));`,
      'cupric.MultipleErrors<NotFound>',
    ),
    "another library's result as a step": `import { Command } from 'cupric';
      import type { ResultAsync } from 'neverthrow';
      export class Pay extends Command<'late'> {
        process(work: ResultAsync<number, 'late'>) { return this.step(work); } }`,
    'a command that is handed to a function': `declare function check(one: Command<NotFound>): void;
      ${command('check(this);', 'NotFound')}`,
    'a step that is handed to a function': `declare function check(step: cupric.Step<NotFound>): void;
      ${command('return this.steps((step) => check(step));', 'NotFound')}`,
    'a method that asks for errors by its this': `function check(this: Command<NotFound>) {}
      ${command('this.check();', 'NotFound', 'check = check;')}`,
    'an untyped step': command(`this.step(() => JSON.parse(''));`, 'NotFound'),
    'an abstract class': `export abstract class Base extends Command<NotFound> {}`,
    'a class whose subclass steps': `export class Parent extends Command<NotFound> { process() {} }`,
    'a parent that steps with E': `abstract class Base<E> extends Command<E> {
        protected need(result: Result<number, E>) { return this.step(result); } }
      export class Pay extends Base<SoldOut> { process() { return this.need(reserve.call(1)); } }`,
    'generic commands': `export class Twice<Row> extends Command<NotFound> {
        process(load: Load<Row>, row: () => Promise<Row>) { return this.step(() => load.call(row)); } }
      export class Delegate<T, E> extends Command<E> {
        process(inner: cupric.CommandLike<[], T, E>) { return this.step(() => inner.call()); } }
      export class Idle<E> extends Command<E> { process() {} }`,
    'a recursive command': `export class Down extends Command<SoldOut> {
      process(n: number): number { const self: Down = this; return this.step(() => self.call(n - 1)); } }`,
    'a middleware that steps on next': `export class Audit extends Middleware {
      process(next: cupric.Next) { return this.step(() => next.call()); } }`,
    "another library's command": `export class Pay extends other.Command<NotFound> {
      process() { return this.step(() => charge.call('a')); } }
      other.steps<NotFound>()((step) => step(() => 1));`,
  },

  reports: {
    'a missing error': {
      ...rewritten('missing', FIND + CHARGE, 'NotFound', 'NotFound | Declined'),
      data: { missing: 'Declined' },
    },
    'a missing list': rewritten('missing', CHARGE + FIND + CHARGE, '', 'Declined | NotFound'),
    never: rewritten('missing', FIND, 'never', 'NotFound'),
    'an error outside the family': rewritten(
      'missing',
      FIND + CHARGE,
      'ShopError',
      'ShopError | Declined',
    ),
    'the error of fail': rewritten('missing', `this.fail(new Declined());`, '', 'Declined'),
    'a literal': rewritten('missing', `this.fail(order.id ? 'late' : 404);`, '', `'late' | 404`),
    'the error of mapError, and not the one before it': rewritten(
      'both',
      `await this.step(find.call(1), { mapError: (error) => new Declined({}, { cause: error }) });`,
      'NotFound',
      'Declined',
    ),
    'the error of catch': rewritten(
      'missing',
      `this.step(() => 1, { catch: (e) => (e ? new Declined() : undefined) });`,
      '',
      'Declined',
    ),
    'steps in helpers, callbacks and Promise.all': rewritten(
      'missing',
      `await Promise.all(ids.map((id) => this.step(() => find.call(id))));`,
      '',
      'NotFound | Declined',
      `private async pay() { ${CHARGE} }`,
    ),
    'the step of this.steps': rewritten(
      'missing',
      `this.steps((run) => run(reserve.call(1)));`,
      '',
      'SoldOut',
    ),
    'aliases of the command and of its step': rewritten(
      'both',
      `const self = this; const run = self.step.bind(self); run(reserve.call(1));`,
      'NotFound',
      'SoldOut',
    ),
    'a wrapped command': rewritten(
      'missing',
      `this.step(reserve.wrap((next, n) => (n ? next.call(n) : failure(new Declined()))).call(1));`,
      'SoldOut',
      'SoldOut | Declined',
    ),
    'an error with type arguments': rewritten(
      'missing',
      `await this.step(() => new cupric.MapCommand(find).call(ids));`,
      '',
      'cupric.MultipleErrors<NotFound>',
    ),
    'an unused error': {
      ...rewritten('unused', FIND, 'Declined | NotFound | SoldOut', 'NotFound'),
      data: { unused: 'Declined | SoldOut' },
    },
    'an unused list': rewritten('unused', '', 'NotFound', ''),
    'an unused error beside a constructor and other members': rewritten(
      'unused',
      `this.signal.throwIfAborted; [1].map(this.twice.bind(this)); return this.twice(this.count);`,
      'NotFound',
      '',
      'constructor(private count: number) { super(); } twice(n: number) { return this.success(n * 2); }',
    ),
    'an unused family': rewritten('unused', CHARGE, 'ShopError | Declined', 'Declined'),
    'an error that is only returned': rewritten('unused', `return find.call(1);`, 'NotFound', ''),
    'an error of a scope with its own list': rewritten(
      'unused',
      `return this.steps<SoldOut>()((step) => step(reserve.call(1)));`,
      'SoldOut',
      '',
    ),
    'an error of a class inside the command': rewritten(
      'unused',
      `return class extends Command<NotFound> { async process() { ${FIND} } };`,
      'NotFound',
      '',
    ),
    'a generic command': {
      code: `export class Twice<Row, E> extends «Command<Declined>» {
        async process(load: Load<Row>, row: () => Promise<Row>, inner: cupric.CommandLike<[], Row, E>) {
          await this.step(() => load.call(row)); await this.step(() => inner.call()); } }`,
      message: 'both',
      broken: true,
      fix: [['<Declined>', '<NotFound | E>']],
    },
    'an operation': {
      code: `export class Pay extends «Operation» { async process() { ${FIND} } }`,
      message: 'missing',
      broken: true,
      fix: [['Operation', 'Operation<NotFound>']],
    },
    'a middleware, whose next needs no entry': {
      code: `export class Pay extends «Middleware<Declined>» {
        async process(next: cupric.Next) { ${FIND} return this.step(() => next.call()); } }`,
      message: 'both',
      broken: true,
      fix: [['<Declined>', '<NotFound>']],
    },
    'a renamed parent, in a class expression': {
      code: `const Base = Command; export const Pay = class extends «Base<Declined>» { process() {} };`,
      message: 'unused',
      fix: [['Base<Declined>', 'Base']],
    },
    "a user's parent, which has errors of its own": {
      code: `abstract class Base<Row, E = never> extends Command<E | Declined> { row?: Row; }
        export class Pay extends «Base<Order>» { async process() { ${FIND} ${CHARGE} } }`,
      message: 'missing',
      broken: true,
      fix: [['Base<Order>', 'Base<Order, NotFound>']],
    },
    'a parent that only hands E on': {
      code: `abstract class Base<E> extends Command<E> {}
        export class Pay extends «Base<NotFound>» { process() {} }`,
      message: 'unused',
      fix: [['Base<NotFound>', 'Base<never>']],
    },
    'a parent that takes no E': {
      code: `export class Pay extends «Load<Order>» { async pay() { ${CHARGE} } }`,
      message: 'missing',
      broken: true,
    },
    'a parent that limits E': {
      code: `abstract class Base<E extends ShopError> extends Command<E> {}
        export class Pay extends «Base<never>» { async process() { ${CHARGE} } }`,
      message: 'missing',
      broken: true,
    },
    'the list of steps': {
      code: `«steps<NotFound>()»((step) => step(reserve.call(1)));`,
      message: 'both',
      broken: true,
      fix: [['<NotFound>', '<SoldOut>']],
    },
    'an unused list of steps': {
      code: `«steps<NotFound>()»((step) => step(1));`,
      message: 'unused',
      fix: [['<NotFound>', '<never>']],
    },
    'the this of a function given to from': {
      code: `Command.from(async function (this: «Command<Declined>») { ${FIND} });`,
      message: 'both',
      broken: true,
      fix: [['<Declined>', '<NotFound>']],
    },
    'a list with a comment, which a fix would lose': {
      code: mark(command(FIND, 'NotFound /* for now */ | Declined')),
      message: 'unused',
    },

    'an error that a new import names': importing(
      `${CUPRIC}\n${SHOP} // the stock`,
      'reserve.call(1)',
      ['export', `import type { SoldOut } from './errors.js';\nexport`],
      declares('SoldOut'),
    ),
    'a file with other habits': importing(
      `import { Command } from "cupric"\nimport { reserve } from "./shop"`,
      'reserve.call(1)',
      ['export', `import type { SoldOut } from "./errors"\nexport`],
      declares('SoldOut'),
    ),
    'an error that joins an import': importing(
      `${CUPRIC}\n${SHOP}\nimport {\n  Declined,\n} from './errors.js';\nexport { Declined };`,
      'reserve.call(1)',
      ['  Declined,\n', '  Declined,\n  type SoldOut,\n'],
      declares('SoldOut'),
    ),
    'an import with comments, which is left as it is': importing(
      `${CUPRIC}\n${SHOP}\nimport { /* kept */ Declined } from './errors.js' /* too */\nexport { Declined };`,
      'reserve.call(1)',
      [' /* too */', `\nimport type { SoldOut } from './errors.js'\n /* too */`],
      declares('SoldOut'),
    ),
    'an error that joins an import of types': importing(
      `${CUPRIC}\n${SHOP}\nimport type { Declined } from './errors.js';\nexport type { Declined };`,
      'reserve.call(1)',
      ['{ Declined }', '{ Declined, SoldOut }'],
      declares('SoldOut'),
    ),
    'an error that is imported under another name': importing(
      `${CUPRIC}\n${SHOP}\nimport type { SoldOut as Gone } from './errors.js';`,
      'reserve.call(1)',
      declares('Gone'),
    ),
    'a built-in error': importing(
      `import { Command, NullOperation } from 'cupric';`,
      'new NullOperation()',
      ['NullOperation }', 'NullOperation, type OperationNotCalled }'],
      declares('OperationNotCalled'),
    ),
    'a member of an enum': importing(
      `${CUPRIC}\nimport { withCode } from './shop.js';`,
      'withCode',
      ['export', `import type { Code } from './errors.js';\nexport`],
      declares('Code.Busy'),
    ),
    'an error whose name is taken': importing(
      `${CUPRIC}\n${SHOP}\nexport interface SoldOut { mine: true }`,
      'reserve.call(1)',
    ),
    'an error that is not exported': importing(
      `${CUPRIC}\nimport { withSecret } from './shop.js';`,
      'withSecret',
    ),
    'an error with no name': importing(
      `${CUPRIC}\nimport { withShape } from './shop.js';`,
      'withShape',
    ),
    'an unused error, with its import': {
      code: `${CUPRIC}\nimport type { Declined } from './errors.js';
export class Pay extends «Command<Declined>» { process() {} }`,
      message: 'unused',
      fix: [
        [`import type { Declined } from './errors.js';\n`, ''],
        ['<Declined>', ''],
      ],
    },
    'one import in place of another': {
      code: `${CUPRIC}\n${SHOP}\nimport type { Declined } from './errors.js';
export class Pay extends «Command<Declined>» { process() { this.step(reserve.call(1)); } }`,
      message: 'both',
      broken: true,
      fix: [
        ['{ Declined }', '{ SoldOut }'],
        ['<Declined>', '<SoldOut>'],
      ],
    },
    'two commands that share an import, in turn': {
      code: `${CUPRIC}\nimport type { Declined } from './errors.js';
export class A extends «Command<Declined>» { process() {} }
export class B extends «Command<Declined>» { process() {} }`,
      message: 'unused',
      fix: [
        [['<Declined>', '']],
        [
          [`import type { Declined } from './errors.js';\n`, ''],
          ['<Declined>', ''],
        ],
      ],
    },
    'a local type that would be left unused': {
      code: `${CUPRIC}\ntype Late = 'late';\nexport class Pay extends «Command<Late>» { process() {} }`,
      message: 'unused',
    },
  },
});
