import { command, testRule, type Invalid } from './tester.js';

const FAILS = 'if (order.id < 0) return failure(new NotFound());';
const VALUES = `declare const response: { json(): Promise<any> };
declare const loose: { unknown: unknown; empty: {}; object: object };
declare const job: { readonly status: string };
declare function untyped(): any;\n`;

/** A report whose suggestion puts the marked value in a success. */
function wrapped(code: string, opening = 'this.success('): Invalid {
  const edits = [...code.matchAll(/«([^»]*)»/g)].map(([, value]): [string, string][] => {
    const [lead] = /(return|[?:]) (?=«)/.exec(code.slice(code.indexOf(`«${value}`) - 7))!;
    return [[lead + value, `${lead}${opening}${value})`]];
  });
  return { code: VALUES + code, message: 'value', suggest: ['wrap', ...edits] };
}

const annotated = (type: string, body: string) =>
  `${VALUES}export class Pay extends Command { async process(order: Order): ${type} { ${body} } }`;

testRule('no-hidden-failure', {
  allows: {
    'an error that is meant as the value': command(`return success(new NotFound());`),
    'a failure as the fallback of a value that may be missing': command(
      `return ids.find(Boolean) ?? failure(new NotFound());`,
    ),
    'a typed value': command(`${FAILS} return order;`),
    'a loose value in a success':
      VALUES + command(`${FAILS} return success(await response.json());`),
    'a loose value with an assertion': command(`${FAILS} return JSON.parse('') as Order;`),
    'a loose value where nothing fails': command(`return JSON.parse('');`, ''),
    'a middleware where nothing fails': `export class Stub extends Middleware {
      process() { return JSON.parse(''); } }`,
    'an object literal with a status': command(`${FAILS} return { status: 'paid' };`),
    'a record of unknown values': command(`${FAILS} return {} as Record<string, unknown>;`),
    'a Result as the return type': annotated(
      'Promise<Result<unknown, ShopError>>',
      `${FAILS} return success(untyped());`,
    ),
    'a loose value in a nested function': command(
      `${FAILS} return ids.map(() => { return JSON.parse(''); });`,
    ),
    'an error that its family absorbs': `declare const any: ShopError;\n${command(`${FAILS} return failure(any);`)}`,
    'a generic command': `export class Read<Row> extends Command<NotFound> {
      async process(order: Order, row: Row, load: Load<Row>) {
        ${FAILS} return order.id ? row : load.call(async () => row); } }`,
    'a type parameter with a loose constraint': `export class Keep<Row extends object> extends Command<SoldOut> {
      async process(order: Order, row: Row) { ${FAILS} return row; } }`,
    'the implementation of overloads': `export class Pay extends Command<SoldOut> {
      process(n: number): number; process(n: unknown): unknown { return n; } }`,
    'an undo, whose type nobody reads': command(
      `await this.step(1, { undo: () => (order.id ? reserve.call(1) : JSON.parse('')) });`,
    ),
    'a process of no command': `export class Queue { process(order: Order) { ${FAILS} return JSON.parse(''); } }`,
    "another library's command": `export class Pay extends other.Command<string> {
        process(n: number) { return n ? other.failure(n) : JSON.parse(''); } }
      other.Command.from((n) => (n ? failure(n) : JSON.parse('')));`,
  },

  reports: {
    'an error without failure()': {
      code: command(`return order.id ? order : «new NotFound()»;`),
      message: 'bare',
    },
    'a failure as the fallback of a value that is typed as always there': {
      code: command(`return order ?? «failure(new NotFound())»;`, ''),
      message: 'fallback',
    },
    'a call in such a fallback': {
      code: command(`return order || (ids.length ? «reserve.call(1)» : 0);`, ''),
      message: 'fallback',
    },
    'the error of a result, handed on by a recover': {
      code: `cupric.pipeline<string>('pay').pipe('charge', charge).recover(({ error }) => «error»);`,
      message: 'bare',
    },
    any: {
      ...wrapped(command(`${FAILS} return «JSON.parse('')»;`, 'Declined')),
      data: { type: 'any', errors: 'NotFound | Declined' },
    },
    'a promise of any': wrapped(
      command(`${FAILS} return «response.json()»;`, ''),
      'this.success(await ',
    ),
    'an untyped call, which may give a promise': wrapped(
      command(`${FAILS} return «untyped()»;`, ''),
      'this.success(await ',
    ),
    unknown: wrapped(command(`${FAILS} return «loose.unknown»;`, '')),
    '{}': wrapped(command(`${FAILS} return «loose.empty»;`, '')),
    object: wrapped(command(`${FAILS} return «loose.object»;`, '')),
    'a type that a failure fits': {
      ...wrapped(command(`${FAILS} return «job»;`, '')),
      data: { type: '{ readonly status: string; }', errors: 'NotFound' },
    },
    'an assertion that loosens': wrapped(command(`${FAILS} return «order as object»;`, '')),
    'one branch of a condition': wrapped(command(`return order.id ? reserve.call(1) : «job»;`, '')),
    'each loose value, and no other': wrapped(
      command(
        `${FAILS} if (ids[0]) return «loose.object»; if (ids[1]) return 1; return «job»;`,
        '',
      ),
    ),
    'a loose value that hides the declared errors': wrapped(
      command(`this.step(reserve.call(1)); return «JSON.parse('')»;`, 'SoldOut'),
    ),
    'a loose value that hides a built-in error': {
      ...wrapped(command(`return «loose.unknown»;`, '', 'catchExceptions = true;')),
      data: { type: 'unknown', errors: 'UncaughtException' },
    },
    'a process that is a field': wrapped(`export class Pay extends Operation {
      process = (order: Order) => { ${FAILS} return «job»; }; }`),
    'a middleware': wrapped(`export class Cache extends Middleware {
      async process(next: cupric.Next, hit: boolean) { return hit ? «loose.unknown» : next.call(); } }`),
    'a function given to from': wrapped(
      `Command.from((order: Order) => { ${FAILS} return «job»; });`,
      'success(',
    ),
    'a function given to wrap': wrapped(
      `reserve.wrap((next, n) => (n ? next.call(n) : «loose.unknown»));`,
      'success(',
    ),
    'the body of steps': wrapped(
      `steps<never>()(() => (job.status ? reserve.call(1) : «loose.object»));`,
      'success(',
    ),
    'the function of a step': wrapped(
      command(`this.step(() => (order.id ? reserve.call(1) : «loose.unknown»));`, 'SoldOut'),
      'success(',
    ),
    'the function of a step whose error is not declared': {
      code:
        VALUES + command(`this.step(() => (order.id ? reserve.call(1) : «loose.unknown»));`, ''),
      message: 'value',
    },
    'a file that does not import success': {
      code: `import { Command, failure } from 'cupric';
Command.from((n: number) => (n ? failure(n) : «JSON.parse('')»));`,
      message: 'value',
      suggest: [
        'wrap',
        [
          ['failure }', 'failure, success }'],
          [`JSON.parse('')`, `success(JSON.parse(''))`],
        ],
      ],
    },
    'a file where success means something else': {
      code: `import { Command, failure } from 'cupric';
Command.from((success: boolean) => (success ? «JSON.parse('')» : failure()));`,
      message: 'value',
    },
    'a promise where nothing can await': {
      code: `${VALUES}Command.from((n: number) => (n ? find.call(n) : «response.json()»));`,
      message: 'value',
    },
    'a value that is also tested': {
      code: VALUES + command(`return «loose.unknown» ?? failure(new NotFound());`, ''),
      message: 'value',
    },
    'a helper method, whose callers expect a value': {
      code: VALUES + command('', '', `read(order: Order) { ${FAILS} return «job»; }`),
      message: 'value',
    },

    'a declared type that a failure fits': {
      code: annotated('«Promise<{ status: string }>»', `${FAILS} return { status: 'paid' };`),
      message: 'annotation',
      suggest: [
        'annotate',
        [
          ['Promise<{ status: string }>', 'Promise<Result<{ status: string }, NotFound>>'],
          [`{ status: 'paid' }`, `this.success({ status: 'paid' })`],
        ],
      ],
    },
    'a declared unknown, with the imports': {
      code: `import { Command } from 'cupric';\nimport { reserve } from './shop.js';
export class Pay extends Command { process(n: number): «unknown» { return n ? reserve.call(n) : 0; } }`,
      message: 'annotation',
      suggest: [
        'annotate',
        [
          ['{ Command }', '{ Command, type Result }'],
          ['export', `import type { SoldOut } from './errors.js';\nexport`],
          ['unknown', 'Result<unknown, SoldOut>'],
          [': 0', ': this.success(0)'],
        ],
      ],
    },
    'a declared type on a process that may return nothing': {
      code: annotated('«Promise<unknown>»', FAILS),
      message: 'annotation',
    },
    'a declared record of any': {
      code: annotated('«Promise<Record<string, any>>»', `return find.call(1);`),
      message: 'annotation',
      suggest: ['annotate', [['Record<string, any>>', 'Result<Record<string, any>, NotFound>>']]],
    },
    'a declared type that the value of a result does not fit': {
      code: annotated('«Promise<{ status: string }>»', `return find.call(1);`),
      message: 'annotation',
    },
  },
});
