import { command, testRule, type Invalid } from './tester.js';

const STEP = 'this.step(() => find.call(1))';

/** A report whose suggestion puts `await` before the marked call, or before other text. */
function awaited(code: string, target = /«([^»]*)»/.exec(code)![1], message = 'step'): Invalid {
  return { code, message, suggest: ['await', [[target, `await ${target}`]]] };
}

const helpers = `private async check() { await ${STEP}; }
  private async checkAll() { await this.check(); }
  private async plain() { await this.plain(); }`;

testRule('await-step', {
  allows: {
    'an awaited step': command(`await ${STEP}; await (order.id ? ${STEP} : undefined);`),
    'a returned step': command(`return order.id ? ${STEP} : ${STEP}.then(String);`),
    'a synchronous step': command(`this.step(() => reserve.call(1)); return { n: this.step(1) };`),
    void: command(`void ${STEP};`),
    'Promise.all': command(`await Promise.all([${STEP}, ...ids.map(() => ${STEP})]);`),
    'Promise.all over map': command(`return Promise.all(ids.map((id) => { return ${STEP}; }));`),
    'a step that is stored and awaited later': command(
      `const first = ${STEP}; let second; second = ${STEP}; await first; return second;`,
    ),
    'a step that is returned at once, or awaited in the return': command(
      `const found = ${STEP}; if (order.id) return found; ids.pop(); return await found;`,
    ),
    'steps that are collected in an array': command(
      `const all: Promise<Order>[] = []; for (const id of ids) all.push(${STEP}); await Promise.all(all);`,
    ),
    'steps that are collected in an array without a type': command(
      `const all = []; all.push(${STEP}); all.push(${STEP}); await Promise.all(all);`,
    ),
    "steps that are collected in the caller's array": command(
      '',
      undefined,
      `add(all: Promise<Order>[]) { all.push(${STEP}); }`,
    ),
    'steps that are collected in a map': command(
      `const all = new Map<number, Promise<Order>>(); all.set(1, ${STEP}); await Promise.all(all.values());`,
    ),
    'steps that a loop awaits': command(
      `for (const one of [${STEP}]) await one; for await (const one of ids.map(() => ${STEP})) one;`,
    ),
    'a step that is passed to a function of promises':
      `declare function props<T>(all: T): Promise<T>; declare function track(one: Promise<unknown>): void;\n` +
      command(`await props({ order: ${STEP} }); track(${STEP});`),
    'a helper that returns steps': command(
      `await Promise.all(this.both());`,
      undefined,
      `both() { return [${STEP}, ${STEP}]; }`,
    ),
    'helpers that are awaited, or take no step': command(
      `await this.checkAll(); this.plain(); return this.check();`,
      undefined,
      helpers,
    ),
    'the body of steps': `export const one = steps((step) => step(() => find.call(1)));`,
    "another library's step": `export class Pay extends other.Command {
      process() { this.step(() => 1); other.steps()((step) => { step(() => 1); }); } }`,
  },

  reports: {
    'a statement': awaited(command(`«${STEP}»; return 'paid';`)),
    'a step on a promise': awaited(command(`«this.step(find.call(1))»;`)),
    'a step that may be asynchronous': awaited(command(`«this.step(() => dependency.call(1))»;`)),
    'a branch': awaited(command(`order.id && «${STEP}»;`)),
    'a chain': awaited(command(`«${STEP}».then(String);`), `${STEP}.then`),
    'an alias': awaited(command(`const run = this.step.bind(this); «run(find.call(1))»;`)),
    'the step of steps': awaited(`steps(async (run) => { «run(find.call(1))»; });`),
    'a step that a function is given': awaited(
      `export async function check(step?: cupric.Step<NotFound>) { «step?.(find.call(1))»; }`,
    ),
    'a subclass of a generic command': awaited(
      `export class More<Row> extends Load<Row> { async more() { «${STEP}»; } }`,
    ),
    'an operation': awaited(
      `export class Pay extends Operation<NotFound> { async process() { «${STEP}»; } }`,
    ),
    'a variable that is never used': awaited(command(`const found = «${STEP}»;`)),
    'a variable that is returned after other work': awaited(
      command(`const found = «${STEP}»; ids.pop(); return found;`),
    ),
    'a variable that one branch returns after other work': awaited(
      command(`const found = «${STEP}»; ids.pop(); return order.id ? null : found;`),
    ),
    'a variable in the returned object': awaited(
      command(`const found = «${STEP}»; return { found };`),
    ),
    'a variable in the returned array': awaited(
      command(`const found = «${STEP}»; return [found];`),
    ),
    'a variable in a success': awaited(
      command(`const found = «${STEP}»; return this.success({ found });`),
    ),
    'a variable in a text': awaited(command(`const found = «${STEP}»; return \`\${found}\`;`)),
    'a variable that is tested': awaited(command(`const found = «${STEP}»; return !found;`)),
    'a variable that an untyped parameter takes': awaited(
      `declare function query(sql: string, values: unknown[]): Promise<void>;\n` +
        command(`const found = «${STEP}»; await query('', [found]);`),
    ),
    'a variable in a closure': awaited(
      command(`const found = «${STEP}»; await this.step(() => JSON.stringify(found));`),
    ),
    'an array that is filled and returned': awaited(
      command(`const all = []; all.push(«${STEP}»); return all;`),
    ),
    'an array of promises that nothing reads': {
      code: command(`const all: Promise<Order>[] = []; all.push(«${STEP}»);`),
      message: 'step',
    },
    'a local function that takes a step': awaited(
      command(`const check = () => ${STEP}; «check()»;`),
      'check();',
      'helper',
    ),
    'an awaited array': awaited(command(`await [«${STEP}»];`)),
    'Promise.all without await': awaited(command(`Promise.all([«${STEP}»]);`), 'Promise.all'),
    'a member of the promise': {
      code: command(`return «${STEP}».id;`),
      broken: true,
      message: 'step',
      suggest: ['await', [[STEP, `(await ${STEP})`]]],
    },
    'map without Promise.all': {
      code: command(`ids.map(() => «${STEP}»);`),
      message: 'step',
      suggest: [
        'awaitAll',
        [[`ids.map(() => ${STEP})`, `await Promise.all(ids.map(() => ${STEP}))`]],
      ],
    },
    'an awaited map': {
      code: command(`await ids.map(() => «${STEP}»);`),
      message: 'step',
      suggest: ['awaitAll', [[`ids.map(() => ${STEP})`, `Promise.all(ids.map(() => ${STEP}))`]]],
    },
    'a helper that takes a step': awaited(
      command(`«this.check()»; return 1;`, undefined, helpers),
      undefined,
      'helper',
    ),
    'a helper that takes one through another': awaited(
      command(`«this.checkAll()»;`, undefined, helpers),
      undefined,
      'helper',
    ),
    'the callback of forEach': { code: command(`ids.forEach(() => «${STEP}»);`), message: 'step' },
    'a method that is not async': {
      code: command('', undefined, `check() { «${STEP}»; }`),
      message: 'step',
    },
    'a variable that is typed as a promise': {
      code: command(`const found: Promise<Order> = «${STEP}»;`),
      message: 'step',
    },
    'an array that is typed as promises': {
      code: command(`const all: Promise<Order>[] = [«${STEP}»];`),
      message: 'step',
    },
    'a variable that takes another promise': {
      code: command(`let found = «${STEP}»; found = Promise.resolve(order);`),
      message: 'step',
    },
    'a variable with a chain that is dropped': {
      code: command(`const found = «${STEP}»; found.then(String);`),
      message: 'step',
      suggest: ['await', [['found.then', 'await found.then']]],
    },
  },
});
