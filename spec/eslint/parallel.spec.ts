// The rules beside `parallel`, `Result.all`, `run.finish` and `recover` by class.

import { command, testRule } from './tester.js';

const BOTH = `cupric.parallel([() => find.call(1), () => charge.call('a')])`;
const ALL = 'cupric.Result.all([reserve.call(1), reserve.call(2)])';
const STEP = 'this.step(() => find.call(1))';
const CHECKOUT = `export const checkout = cupric.pipeline<number>('checkout').pipe('order', find)`;

testRule('no-ignored-result', {
  allows: {
    'a step on parallel': command(`await this.step(() => ${BOTH});`),
    'branches by name': command(
      'return cupric.parallel({ order: () => find.call(1), held() { return reserve.call(1); } });',
    ),
    'a step on Result.all': command(`this.step(${ALL});`),
    'a returned finish': `${CHECKOUT}.tap('done', (order, run) => (order.card ? run.finish(1) : undefined));`,
  },
  reports: {
    parallel: {
      code: command(`await «${BOTH}»;`),
      message: 'result',
      suggest: ['wrap', [[BOTH, `this.step(() => ${BOTH})`]]],
    },
    'Result.all': {
      code: command(`«${ALL}»;`),
      message: 'result',
      suggest: ['wrap', [[ALL, `this.step(() => ${ALL})`]]],
    },
    'a call inside a branch': {
      code: command('return cupric.parallel([async () => { await «find.call(1)»; }]);'),
      message: 'result',
    },
    'a finish without its return': {
      code: `${CHECKOUT}.tap('done', (order, run) => { «run.finish(order)»; });`,
      message: 'result',
    },
  },
});

testRule('await-step', {
  allows: {
    'steps that branches return or await': command(
      `return cupric.parallel([() => ${STEP}, async () => { await ${STEP}; }]);`,
    ),
    'a step that a named branch returns': command(
      `return cupric.parallel({ order: () => ${STEP} });`,
    ),
  },
  reports: {
    'a step inside a branch': {
      code: command(`return cupric.parallel([async () => { «${STEP}»; }]);`),
      message: 'step',
      suggest: ['await', [[STEP, `await ${STEP}`]]],
    },
    'a step inside the value of a branch': {
      code: command(`return cupric.parallel({ one: () => ({ order: «${STEP}» }) });`),
      message: 'step',
    },
    'a step on parallel': {
      code: command(`«this.step(() => ${BOTH})»;`),
      message: 'step',
      suggest: ['await', [['this.step', 'await this.step']]],
    },
  },
});

testRule('no-hidden-failure', {
  allows: {
    'a recover by class that returns': `${CHECKOUT}.recover(NotFound, (_, run) => { return run.finish(0); });`,
  },
  reports: {
    'a recover by class without a return': {
      code: `${CHECKOUT}.«recover»(NotFound, () => {});`,
      message: 'recover',
    },
    'an error that a branch returns as a value': {
      code: command('return cupric.parallel({ one: () => «new SoldOut()» });'),
      message: 'bare',
    },
    'a loose value in a branch': {
      code: command(
        `return cupric.parallel([() => (order.id ? reserve.call(1) : «JSON.parse('')»)]);`,
      ),
      message: 'value',
      suggest: ['wrap', [[`JSON.parse('')`, `success(JSON.parse(''))`]]],
    },
  },
});

testRule('declared-errors', {
  allows: {
    'a step inside a branch': command(`return cupric.parallel([() => ${STEP}]);`, 'NotFound'),
    'a step on a pipeline that finishes early': `${CHECKOUT}.tap('done', (_, run) => run.finish(1));
      ${command('await this.step(() => checkout.call(1));', 'NotFound')}`,
  },
  reports: {
    'the errors of branches and of Result.all': {
      code: command(`await this.step(() => ${BOTH}); this.step(${ALL});`, 'NotFound').replace(
        'Command<NotFound>',
        '«$&»',
      ),
      message: 'missing',
      broken: true,
      fix: [['<NotFound>', '<NotFound | Declined | SoldOut>']],
    },
  },
});
