import { testRule } from './tester.js';

const on = (call: string) => `declare function log(value: unknown): void;
declare function crash(): never;
export const checkout = cupric.pipeline<number>('checkout').pipe('order', find)
  .pipe('charge', (order) => charge.call(order.card ?? '')).${call};`;
const handler = (body: string) => on(`recover(async ({ error }) => { ${body} })`);
const reported = (code: string) => ({
  code: code.replace(/\brecover\b/, '«$&»'),
  message: 'recover',
});

const LOST = `case 'shop.not_found': return undefined;`;

testRule('no-hidden-failure', {
  allows: {
    'a return on every path': handler(
      'if (error instanceof NotFound) return 0; else return failure(error);',
    ),
    'return undefined': handler('log(error); return undefined;'),
    'return success()': handler('log(error); return success();'),
    'a bare return': handler('log(error); return;'),
    'a throw': handler('if (error instanceof NotFound) return undefined; throw new Error();'),
    'a call that never returns': handler(
      'if (error instanceof NotFound) return undefined; crash();',
    ),
    'a switch with every case': handler(
      `switch (error.type) { ${LOST} case 'declined': return failure(error); }`,
    ),
    'a value': on('recover(() => undefined)'),
    'a step option that returns': on(`pipe('hold', reserve, { recover: () => { return 0; } })`),
    'a handler of failures': on(`onFailure('log', ({ error }) => { log(error); })`),
    "another library's recover": `declare const task: { recover(handler: () => void): void; run(options: object): void };
      task.recover(() => {}); task.run({ recover() {} });`,
  },
  reports: {
    'no return': reported(handler('log(error);')),
    'a return on one path': reported(
      handler('if (error instanceof NotFound) return failure(error);'),
    ),
    'a catch without a return': reported(
      handler('try { return failure(error); } catch { log(error); }'),
    ),
    'a switch that lacks a case': reported(handler(`switch (error.type) { ${LOST} }`)),
    'a switch with a break': reported(
      handler(`switch (error.type) { case 'declined': break; ${LOST} }`),
    ),
    'an expression of type void': reported(on('recover(({ error }) => log(error))')),
    'a function by its name': reported(`function note() { log(1); }\n${on('recover(note)')}`),
    'a step option': reported(
      on(`pipe('hold', reserve, { recover: (failed) => { log(failed); } })`),
    ),
    'a step option that is a method': reported(
      on(`tap('hold', reserve, { recover(failed) { log(failed); } })`),
    ),
  },
});
