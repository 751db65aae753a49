import { testRule, type Invalid } from './tester.js';

const USE_CASES = `import { blame, Guard, Hold, hold, late, ping, Refused } from './use-cases.js';\n`;
const CHARGE = `await this.step(() => charge.call('a'));`;
const HOLD = 'await this.step(() => hold.call(1));';

const defined = (options: string, body: string, members = '', before = '') =>
  `${before}export class Pay extends Command.define(${options}) {
  async process(count: number) { ${body} }
  ${members}
}
${USE_CASES}`;

const listing = (errors: string, body: string, members = '') =>
  defined(`{ errors: [${errors}] }`, body, members);

/** A command whose `errors` are `before`, and become `after`. Without that, there is no fix. */
function mended(
  message: string,
  body: string,
  before: string,
  after?: string,
  members = '',
): Invalid {
  return {
    code: defined(`{ errors: «[${before}]» }`, body, members),
    message,
    ...(after !== undefined && { fix: [[`errors: [${before}]`, `errors: [${after}]`]] }),
    ...(message !== 'impossible' && { broken: true }),
  };
}

/** A command that lacks `Declined`, and whose options are no array to edit, or need these edits. */
function withOptions(options: string, ...fix: [string, string][]): Invalid {
  const code = defined(options, CHARGE, '', 'const common = [NotFound];\n');
  return {
    code: code.includes('«') ? code : code.replace('Command.define', '«$&»'),
    message: 'unlisted',
    broken: true,
    ...(fix.length > 0 && { fix }),
  };
}

/** A file with imports of its own, whose command lacks the errors of one step. */
function importing(imports: string, source: string, ...fix: [string, string][]): Invalid {
  const code = `import { Command } from 'cupric';\n${imports}
export class Pay extends Command.define({ errors: «[]» }) { process() { return this.step(() => ${source}); } }`;
  return { code, message: 'unlisted', broken: true, ...(fix.length > 0 && { fix }) };
}

const CARD = `import { charge } from './shop.js';`;
const SPREAD: [string, string] = ['[]', '[...Hold.errors]'];
const DECLINED: [string, string] = ['[]', '[Declined]'];

testRule('declared-errors', {
  allows: {
    'no options and no errors': defined('', 'return count;'),
    'the errors of a step, a fail, a return and a layer': listing(
      'Declined, NotFound, SoldOut, cupric.TimedOut',
      `${CHARGE} if (count) this.fail(new SoldOut()); return find.call(1);`,
      'middleware = [new cupric.Timeout(1)];',
    ),
    'a spread': listing('...Hold.errors', HOLD),
    'a spread of which one error can happen': listing('...Hold.errors', 'return find.call(1);'),
    'a spread that holds no error yet': `import { Command } from 'cupric'; import { Ping } from './use-cases.js';
      export class Pay extends Command.define({ errors: [...Ping.errors] }) { process() { return new Ping().call(1); } }`,
    'a family of which one member can happen': listing('ShopError', 'return find.call(1);'),
    'the InvalidParameters of a step or a returned call': listing(
      '',
      'await this.step(() => ping.call(1)); return ping.call(2);',
    ),
    'a listed InvalidParameters': listing('cupric.InvalidParameters', 'return 1;'),
    'UncaughtException beside catchExceptions': listing(
      'cupric.UncaughtException',
      'return 1;',
      'catchExceptions = true;',
    ),
    'MultipleErrors, and an error that it holds': listing(
      'cupric.MultipleErrors, SoldOut',
      'return new cupric.ResultList([reserve.call(1)]);',
    ),
    'layers that add no error': listing(
      '',
      'return 1;',
      `declare transaction: cupric.Transaction;
      get middleware() { return [new cupric.Retry({ attempts: 2, when: () => true }), this.transaction]; }`,
    ),
    'an entry beside an untyped return': listing('Declined', `return JSON.parse('');`),
    'an entry beside an untyped layer': listing(
      'Declined',
      'return 1;',
      `middleware = [JSON.parse('')];`,
    ),
    'an entry that a written return type needs': `export class Pay extends Command.define({ errors: [Declined] }) {
      process(): Result<number, Declined> { return success(1); } }`,
    'an entry that a subclass needs': `${listing('Declined', '')}
      export class Child extends Pay { override async process() { ${CHARGE} } }`,
    'a subclass that needs less than it inherits': `export class Child extends Hold { override process(count: number) { return count; } }
      ${USE_CASES}`,
    'a list that is no literal': defined('{ errors: Hold.errors }', 'return 1;'),
  },
  reports: {
    'the error of a step': {
      ...mended('unlisted', CHARGE, '', 'Declined'),
      data: { missing: 'Declined' },
    },
    'the error of fail': mended(
      'unlisted',
      `${CHARGE} this.fail(new SoldOut());`,
      'Declined',
      'Declined, SoldOut',
    ),
    'a returned failure': mended(
      'unlisted',
      'return count ? failure(new SoldOut()) : 1;',
      '',
      'SoldOut',
    ),
    'a failure that a loose value hides': {
      code: defined('{ errors: «[]» }', `return count ? failure(new SoldOut()) : JSON.parse('');`),
      message: 'unlisted',
      fix: [['errors: []', 'errors: [SoldOut]']],
    },
    'a translated error': mended(
      'unlisted',
      'await this.step(() => hold.call(1), { mapError: () => new Declined() });',
      '',
      'Declined',
    ),
    'the errors of layers': mended(
      'unlisted',
      '',
      '',
      'Declined, cupric.TimedOut',
      'get middleware() { return [new Guard(), new cupric.Timeout(1)]; }',
    ),
    'the error of a function among the layers': mended(
      'outdated',
      '',
      'NotFound',
      'SoldOut',
      'get middleware(): cupric.MiddlewareOf<typeof Pay> { return [(next, count) => (count ? next.call(count) : failure(new SoldOut()))]; }',
    ),
    'a step on a defined command': mended('unlisted', HOLD, '', '...Hold.errors'),
    'a returned call of a defined command': mended(
      'unlisted',
      'return hold.call(1);',
      '',
      '...Hold.errors',
    ),
    'a stored call of a defined command': mended(
      'unlisted',
      'const held = await hold.call(1); this.step(held);',
      '',
      '...Hold.errors',
    ),
    'a wrapped defined command': mended(
      'unlisted',
      'await this.step(() => hold.wrap(new Guard()).call(1));',
      '',
      '...Hold.errors, Declined',
    ),
    'one error of a defined command that passes alone': mended(
      'unlisted',
      'const held = await hold.call(1); return held.isFailure() && held.error instanceof SoldOut ? failure(held.error) : 1;',
      '',
      'SoldOut',
    ),
    'a command whose spread would bring InvalidParameters': mended(
      'unlisted',
      'await this.step(() => blame.call());',
      '',
      'Declined',
    ),
    'an InvalidParameters of its own': mended(
      'unlisted',
      'this.fail(new cupric.InvalidParameters({ issues: [] }));',
      '',
      'cupric.InvalidParameters',
    ),
    'a list of results': mended(
      'unlisted',
      'return new cupric.ResultList([reserve.call(1)]);',
      '',
      'cupric.MultipleErrors',
    ),
    'a family and its member': mended(
      'unlisted',
      'await this.step(() => find.call(1)); this.fail(new SoldOut() as ShopError);',
      '',
      'ShopError',
    ),
    'an error that is held by a constant': {
      ...mended('unlisted', 'return late();', ''),
      fix: [
        ['errors: []', 'errors: [Late]'],
        ['Refused }', 'Refused, Late }'],
      ],
    },
    'a class that nothing gives': {
      ...mended('impossible', CHARGE, 'NotFound, Declined', 'Declined'),
      data: { unused: 'NotFound' },
    },
    'a family and a spread that nothing gives': {
      ...mended('impossible', '', 'ShopError, ...Hold.errors'),
      fix: [
        ['[ShopError, ...Hold.errors]', '[]'],
        [' Hold,', ''],
      ],
    },
    'a MultipleErrors that nothing gives': mended('impossible', '', 'cupric.MultipleErrors', ''),
    'entries on lines of their own': mended(
      'outdated',
      CHARGE,
      '\n    NotFound,\n  ',
      '\n    Declined,\n  ',
    ),
    'an addition after a comment': mended(
      'unlisted',
      `${CHARGE} return find.call(1);`,
      '\n  NotFound // why\n',
      '\n  NotFound, // why\n  Declined,\n',
    ),
    'a removal that would lose a comment': mended('impossible', '', 'NotFound /* why */'),
    'two classes with one type': mended(
      'unlisted',
      `${CHARGE} return failure(new Refused({ by: 'a' }));`,
      'Refused',
    ),
    'an error that is no CommandError': mended('unlistable', `return failure('no');`, ''),

    'no options': withOptions('', ['define()', 'define({ errors: [Declined] })']),
    'empty options': withOptions('{}', ['define({})', 'define({ errors: [Declined] })']),
    'other options': withOptions(`{ description: 'Pays.' }`, [
      `'Pays.'`,
      `'Pays.', errors: [Declined]`,
    ]),
    'options on lines of their own': withOptions(`{\n  description: 'Pays.',\n}`, [
      `'Pays.',`,
      `'Pays.',\n  errors: [Declined],`,
    ]),
    'a constant array': withOptions('{ errors: «[]» as const }', ['[] as', '[Declined] as']),
    'a list that is no literal': withOptions('{ errors: common }'),
    'options with a spread': withOptions('{ ...{ errors: common } }'),
    'a subclass': {
      code: `${listing('', '')}export class Child extends «Pay» { override async process() { ${CHARGE} } }`,
      message: 'inherited',
      broken: true,
    },

    'a class to import': importing(
      CARD,
      `charge.call('a')`,
      [CARD, `${CARD}\nimport { Declined } from './errors.js';`],
      DECLINED,
    ),
    'a command to import': importing(
      `import { hold } from './use-cases.js';`,
      'hold.call(1)',
      ['{ hold }', '{ hold, Hold }'],
      SPREAD,
    ),
    'an import of types': importing(
      `import type { Guard, Hold } from './use-cases.js';\ndeclare const inner: [Hold, Guard];`,
      'inner[0].call(1)',
      ['type { Guard, Hold }', '{ type Guard, Hold }'],
      SPREAD,
    ),
    'an import of one type': importing(
      `import { type Hold } from './use-cases.js';\ndeclare const inner: Hold;`,
      'inner.call(1)',
      ['type Hold', 'Hold'],
      SPREAD,
    ),
    'a namespace of types': importing(
      `import type * as cases from './use-cases.js';\ndeclare const inner: cases.Hold;`,
      'inner.call(1)',
      ['type * as', '* as'],
      ['[]', '[...cases.Hold.errors]'],
    ),
    'a class that its module passes on as a type': importing(
      `${CARD}\nimport type { Declined } from './types-only.js';\nexport type Used = Declined;`,
      `charge.call('a')`,
    ),
    'an import that is no longer needed': {
      code: `import { Command } from 'cupric';\nimport { Declined } from './errors.js';
export class Pay extends Command.define({ errors: «[Declined]» }) { process() {} }`,
      message: 'impossible',
      fix: [
        [`import { Declined } from './errors.js';\n`, ''],
        ['[Declined]', '[]'],
      ],
    },
    'a class in a cycle of imports': importing(
      `import { failure } from 'cupric';\nimport { Looped } from './cycle.js';`,
      'failure(new Looped())',
    ),
    'a command in a cycle of imports': importing(
      `import type { Loop } from './cycle.js';\ndeclare const loop: Loop;`,
      'loop.call()',
      [`cycle.js';`, `cycle.js';\nimport { Declined } from './errors.js';`],
      DECLINED,
    ),
    'a class that is declared later': {
      code: `${defined('{ errors: «[]» }', 'this.fail(new Later());')}class Later extends ShopError.define('later', '') {}`,
      message: 'unlisted',
      broken: true,
    },
    'a command that is declared later': {
      code: `${defined('{ errors: «[]» }', 'return new Later().call();')}
        class Later extends Command.define({ errors: [SoldOut] }) { process() { return reserve.call(1); } }`,
      message: 'unlisted',
      broken: true,
      fix: [['errors: []', 'errors: [SoldOut]']],
    },
  },
});

testRule('no-ignored-result', {
  allows: {
    'a step and a returned call': listing('...Hold.errors', `${HOLD} return hold.call(2);`),
  },
  reports: {
    'a call whose errors are listed': {
      code: listing('...Hold.errors', 'await «hold.call(1)»;'),
      message: 'result',
      suggest: ['wrap', [['hold.call(1)', 'this.step(() => hold.call(1))']]],
    },
    'a call whose errors are not': {
      code: listing('', 'await «hold.call(1)»;'),
      message: 'result',
      suggest: [
        'wrap',
        [
          ['hold.call(1)', 'this.step(() => hold.call(1))'],
          ['errors: []', 'errors: [...Hold.errors]'],
        ],
      ],
    },
    'a layer that drops the result of next': {
      code: listing(
        '',
        '',
        'middleware = [async (next: cupric.Next) => { await «next.call()»; return next.call(); }];',
      ),
      message: 'result',
    },
  },
});

testRule('no-hidden-failure', {
  allows: {
    'a loose value, as callers read the errors from the contract': listing(
      'Declined',
      `${CHARGE} return JSON.parse('');`,
    ),
  },
  reports: {
    'a loose value beside a failure': {
      code: listing('SoldOut', `return count ? failure(new SoldOut()) : «JSON.parse('')»;`),
      message: 'value',
      data: { type: 'any', errors: 'SoldOut' },
      suggest: ['wrap', [[`JSON.parse('')`, `this.success(JSON.parse(''))`]]],
    },
    'a loose value beside a failure that would not compile once it shows': {
      code: listing('', `return count ? failure(new SoldOut()) : «JSON.parse('')»;`),
      message: 'value',
    },
    'an error without failure': {
      code: listing('SoldOut', 'return «new SoldOut()»;'),
      message: 'bare',
    },
  },
});

testRule('await-step', {
  allows: { 'an awaited step': listing('...Hold.errors', HOLD) },
  reports: {
    'a step': {
      code: listing('...Hold.errors', '«this.step(() => hold.call(1))»;'),
      message: 'step',
      suggest: ['await', [['this.step', 'await this.step']]],
    },
    'a method that takes steps': {
      code: listing('...Hold.errors', '«this.hold()»;', `async hold() { ${HOLD} }`),
      message: 'helper',
      suggest: ['await', [['this.hold', 'await this.hold']]],
    },
  },
});
