import { command, testRule } from './tester.js';

const CHECKOUT = `const checkout = cupric.pipeline<number>('checkout')
  .pipe('order', find)
  .pipe('charge', (order) => charge.call(order.card ?? ''));\n`;

testRule('no-ignored-result', {
  allows: {
    'a pipeline whose result or report is read': `${CHECKOUT}
      export const { result } = await checkout.run(1); (await checkout.call(1)).unwrap();`,
    'steps and undos that return their results': `${CHECKOUT}
      checkout.tap('hold', (count) => reserve.call(count), { undo: () => charge.call('a') });`,
    "another library's run": `declare function run(): Promise<{ result: number; steps: string[] }>; await run();`,
  },
  reports: {
    'a call of a pipeline': {
      code: CHECKOUT + command(`await «checkout.call(1)»;`),
      message: 'result',
      suggest: ['wrap', [['checkout.call(1)', 'this.step(() => checkout.call(1))']]],
    },
    'a run': { code: `${CHECKOUT}await «checkout.run(1)»;`, message: 'report' },
    'a call inside a step': {
      code: `${CHECKOUT}checkout.tap('hold', (count) => { «reserve.call(count)»; });`,
      message: 'result',
    },
    'a halt without its return': {
      code: `${CHECKOUT}checkout.tap('limit', (count, run) => { if (count) «run.halt('too many')»; });`,
      message: 'result',
    },
  },
});

testRule('no-hidden-failure', {
  allows: {
    'a handler of failures, whose type nobody reads': `${CHECKOUT}
      checkout.onFailure('log', ({ error }) => (error ? reserve.call(1) : JSON.parse('')));`,
  },
  reports: Object.fromEntries(
    Object.entries({
      'a step': `checkout.pipe('parse', (n) => (n ? reserve.call(n) : «JSON.parse('')»));`,
      'a step in a group': `checkout.group('all', (all) => all.tap('parse', (n) => (n ? reserve.call(n) : «JSON.parse('')»)));`,
      recover: `checkout.recover((failed) => (failed.value ? failed : «JSON.parse('')»));`,
      "a step's recover": `checkout.pipe('hold', reserve, { recover: (failed) => (failed.value ? failed : «JSON.parse('')») });`,
    }).map(([name, code]) => [
      name,
      {
        code: CHECKOUT + code,
        message: 'value',
        suggest: ['wrap', [[`JSON.parse('')`, `success(JSON.parse(''))`]]],
      },
    ]),
  ),
});

testRule('declared-errors', {
  allows: {
    'the errors of a pipeline':
      CHECKOUT + command(`return this.step(() => checkout.call(1));`, 'NotFound | Declined'),
  },
  reports: {
    'an error that a pipeline adds': {
      code: `${CHECKOUT}export class Pay extends «Command<NotFound>» {
        process() { return this.step(() => checkout.call(1)); } }`,
      message: 'missing',
      broken: true,
      fix: [['<NotFound>', '<NotFound | Declined>']],
    },
  },
});

testRule('await-step', {
  allows: {
    "a pipeline's own steps": `${CHECKOUT}checkout.pipe('count', async (count) => count);`,
  },
  reports: {
    'a step on a pipeline': {
      code: CHECKOUT + command(`«this.step(() => checkout.call(1))»;`),
      message: 'step',
      suggest: ['await', [['this.step', 'await this.step']]],
    },
  },
});
