import { command, testRule, type Invalid } from './tester.js';

/** A report whose suggestion puts the marked call in a step. */
function wrapped(code: string, opening = 'this.step(() => ', message = 'result'): Invalid {
  const edits = [...code.matchAll(/«([^»]*)»/g)].map(([, call]): [string, string][] => [
    [call, `${opening}${call})`],
  ]);
  return { code, message, suggest: ['wrap', ...edits] };
}

const bare = (code: string, message = 'result'): Invalid => ({ code, message });

testRule('no-ignored-result', {
  allows: {
    "what a hook's proceed gives": `cupric.observe({ async aroundCall(_, proceed) { await proceed(); } });
      cupric.pipeline('timed').hooks({ async aroundEach(_, proceed) { await proceed(); } });`,
    'a middleware that steps on a stored result': `export class Quiet extends Middleware {
      async process(next: cupric.Next) { const result = await next.call(); this.step(result); } }`,
    'a returned result': command(`return charge.call('a');`),
    'a step': command(`await this.step(() => charge.call('a')); this.step(reserve.call(1));`),
    'a stored result': `let r; r = reserve.call(1); r ??= reserve.call(2); const all = [r];
      all.push(reserve.call(3)); new Map<number, Result>().set(1, r);`,
    'a matched result': `new cupric.Matcher().match('success', () => 1).callPartial(reserve.call(1));`,
    'a result that is passed on': `declare function send(result: Result): void;
      send(await charge.call('a'));`,
    'a result that is asserted on': `declare function expect(it: unknown): { toBePassingResult(): void };
      expect(await charge.call('a')).toBePassingResult(); reserve.call(1).unwrap();`,
    'a result that is handed back': `declare function logged<R>(result: R): R;
      declare function passed<T, E>(result: Result<T, E>): cupric.Success<T>;
      logged(await charge.call('a')); passed(reserve.call(1));`,
    'a promise that is read by then': `charge.call('a').then((result) => result.status);`,
    'a result that is tested': `reserve.call(1).isFailure() && ids(); declare function ids(): void;`,
    'a result that may be absent': `declare const last: Result | undefined; export const ran = last ? 1 : !last;`,
    void: `void charge.call('a'); void (await charge.call('a')); [1].forEach((n) => void reserve.call(n));`,
    'a promise that is awaited and then read': `const [a, b] = [find.call(1), find.call(2)];
      await Promise.all([a, b]); await a; export const both = [await a, await b];`,
    'a list that is rearranged': `const all = [reserve.call(1)]; all.reverse(); all.sort(); all.pop();`,
    'an undo': command(`await this.step(1, { undo: () => charge.call('a') });`),
    'a callback whose result is kept': `export const all = [1].map((n) => reserve.call(n));`,
    'an operation that is read after its call': `const save = new Save(); save.call(1);
      export const ok = save.isSuccess();`,
    'an operation that is read between its calls': `const save = new Save(); save.call(1);
      save.call(save.value ?? 0); export const { error } = save;`,
    'an operation that is called on either branch': `export function run(save: Save, n: number) {
      if (n) save.call(1); else save.call(2); return save; }`,
    'an operation that a loop tests': `const save = new Save(); while (!save.isSuccess()) save.call(1);`,
    'an operation that another method reads': `export class Form { #save = new Save();
      get error() { return this.#save.error; } submit() { this.#save.call(1); } }`,
    'an operation that is stepped on': command(
      `const save = new Save(); save.call(1); this.step(save);`,
      'SoldOut | cupric.OperationNotCalled',
    ),
    'a stand-in that is built and then used': `class Form { add() { return this; }
      [cupric.toResult]() { return success(); } }
      export function build() { const form = new Form(); form.add(); return form; }`,
    'a type that contains itself': `type Tree = Tree[]; declare function tree(): Tree; tree();`,
    "another library's call, step and Result": `const one = new other.Command<string>();
      await one.call(); await one.step(() => other.failure(1)); new other.Command().self();`,
    "neverthrow's results": `import { err, okAsync } from 'neverthrow'; err(1); await okAsync(1);`,
    "a function's own call": `Math.abs.call(null, 1);`,
  },

  reports: {
    'a result that every() tests': bare(
      command(`return ids.every((id) => «reserve.call(id)»);`),
      'tested',
    ),
    'a list that a tap gives': bare(
      `cupric.pipeline<number[]>('all').tap('reserve', (ids) => «ids.map((id) => reserve.call(id))»);`,
      'list',
    ),
    'a list that an undo gives': bare(
      command(`await this.step([1], { undo: (ids) => «ids.map((id) => reserve.call(id))» });`),
      'list',
    ),
    'a list that a compensation gives': bare(
      `new cupric.Transaction((work) => work(0)).afterRollback(() => «Promise.all([1].map((id) => find.call(id)))»);`,
      'list',
    ),
    'a middleware that looks at the result and forgets to return it': bare(
      `charge.wrap(async (next, card) => { const result = await «next.call(card)»; void result.status; });`,
      'unreturned',
    ),
    'an awaited call': wrapped(command(`await «charge.call('a')»; return 'paid';`)),
    'a synchronous call': wrapped(command(`«reserve.call(1)»;`)),
    'a call that is not awaited': wrapped(command(`«charge.call('a')»;`), 'await this.step(() => '),
    'a call that cannot fail yet': wrapped(command(`«new cupric.NullCommand().call()»;`)),
    'a failure without its return': wrapped(command(`«this.failure(new Declined())»;`)),
    'a nested scope': wrapped(command(`«this.steps((step) => step(reserve.call(1)))»;`)),
    'a CommandLike': wrapped(command(`await «dependency.call(1)»;`)),
    'an alias': wrapped(command(`const pay = charge.toFunction(); await «pay('a')»;`)),
    'a subclass': wrapped(
      `class Again extends Load<Order> {}\n` +
        command(`await «new Again().call(async () => order)»;`),
    ),
    'a wrapped and curried command': wrapped(
      command(
        `const pay = charge.wrap((next, card) => next.call(card)).curry('a'); await «pay.call()»;`,
      ),
    ),
    'an optional call': wrapped(
      command(`await «this.hook?.call(1)»;`, 'NotFound', 'hook?: typeof dependency;'),
    ),
    'a generic command': wrapped(`export class Twice<Row> extends Command<NotFound> {
      async process(load: Load<Row>, row: () => Promise<Row>) { await «load.call(row)»; } }`),
    'each branch': wrapped(command(`order.id ? «reserve.call(1)» : ids[0] && «reserve.call(2)»;`)),
    'the left of a comma': wrapped(command(`return («reserve.call(1)», 2);`)),
    'each item of Promise.all': wrapped(
      command(`await Promise.all([«charge.call('a')», «find.call(1)», 3]);`),
    ),
    'a then that takes nothing': wrapped(command(`return «charge.call('a')».then(() => 'paid');`)),
    'a result as a condition': bare(
      `if («await charge.call('a')») { const held = reserve.call(1); void (!«held» ? 1 : «reserve.call(2)» && 2); }`,
      'tested',
    ),
    'a helper method': wrapped(command('', 'SoldOut', `private hold() { «reserve.call(1)»; }`)),
    'the callback of forEach': wrapped(command(`ids.forEach((id) => «reserve.call(id)»);`)),
    'the callback of map': wrapped(
      command(`await Promise.all(ids.map(async (id) => { await «find.call(id)»; }));`),
    ),
    'the next of a middleware': wrapped(`export class Audit extends Middleware {
      async process(next: cupric.Next) { await «next.call()»; } }`),
    'a call in steps, with its own step': wrapped(
      `export const all = steps(async (run) => { await «charge.call('a')»; });`,
      'run(() => ',
    ),
    'an argument that is awaited, without a closure': wrapped(
      command(`await «charge.call(await Promise.resolve('a'))»;`),
      'this.step(',
    ),
    'a narrowed property, without a closure': wrapped(
      command(`if (order.card) await «charge.call(order.card)»;`),
      'this.step(',
    ),
    'a narrowed variable, without a closure': wrapped(
      command(`let card = order.card; if (card) await «charge.call(card)»; card = undefined;`),
      'this.step(',
    ),
    'a stored promise that is only awaited': {
      code: command(`const paying = charge.call('a'); await «paying»;`),
      message: 'result',
      suggest: ['wrap', [['await paying', 'await this.step(paying)']]],
    },

    'a call whose error is not declared yet': {
      code: `import { Command } from 'cupric';\nimport { charge } from './shop.js';
export class Pay extends Command { async process() { await «charge.call('a')»; } }`,
      message: 'result',
      suggest: [
        'wrap',
        [
          ['export', `import type { Declined } from './errors.js';\nexport`],
          ['extends Command', 'extends Command<Declined>'],
          [`charge.call('a')`, `this.step(() => charge.call('a'))`],
        ],
      ],
    },
    'a call in a scope with its own errors': {
      code: `export const all = steps<NotFound>()((step) => { «reserve.call(1)»; });`,
      message: 'result',
      suggest: [
        'wrap',
        [
          ['<NotFound>', '<NotFound | SoldOut>'],
          ['reserve.call(1)', 'step(() => reserve.call(1))'],
        ],
      ],
    },

    'a call outside any command': bare(`await «charge.call('a')»;`),
    'a call under an assertion': bare(`(await «charge.call('a')») satisfies Result;`),
    'a promise with only a catch': bare(`«charge.call('a').catch(() => {})»;`),
    'a promise that a wrapper hands back': bare(`declare function limited<T>(work: T): T;
      await «limited(charge.call('a'))»;`),
    'a mapped result': bare(`«reserve.call(1).map(String)»;`),
    'a constrained type parameter': bare(
      `export function run<R extends Result>(work: () => R) { «work()»; }`,
    ),
    'a command that is a type parameter': bare(
      `export async function run<C extends cupric.CommandLike<[]>>(one: C) { await «one.call()»; }`,
    ),
    'a call in finally, where no step runs': bare(
      command(`try { return 1; } finally { «reserve.call(1)»; }`),
    ),
    'a callback that may outlive the call': bare(
      `declare function later(work: () => void): void;\n` +
        command(`later(() => «reserve.call(1)»);`),
    ),
    'a promise where nothing can await': bare(
      command('', 'Declined', `pay() { «charge.call('a')»; }`),
    ),
    'a static method': bare(command('', 'SoldOut', `static hold() { «reserve.call(1)»; }`)),
    'an error that has no name': bare(`import { Command } from 'cupric';
      import { withSecret } from './shop.js';
      export class Pay extends Command { process() { «withSecret()»; } }`),
    'a list of results': bare(`await «Promise.all([1].map((id) => find.call(id)))»;`, 'list'),
    'a settled list': bare(`await «Promise.allSettled([1].map((id) => find.call(id)))»;`, 'list'),
    'a function that forEach is given': bare(`[1].forEach(«reserve.toFunction()»);`, 'callback'),

    'an operation that nobody holds': wrapped(
      command(`«new Save().call(1)»;`),
      undefined,
      'standIn',
    ),
    'an operation that is never read': bare(`const save = new Save(); «save.call(1)»;`, 'standIn'),
    'an operation that is read only before': bare(
      `const save = new Save(); if (!save.called) «save.call(1)»;`,
      'standIn',
    ),
    'an operation that is called again first': bare(
      `const save = new Save(); «save.call(1)»; save.call(2); export const { error } = save;`,
      'standIn',
    ),
    'an operation that is reset first': bare(
      `const save = new Save(); «save.call(1)»; save.reset(); export const { error } = save;`,
      'standIn',
    ),
    'an operation in a field that nobody reads': bare(
      `export class Form { private save: Save; constructor() { this.save = new Save(); }
        submit() { «this.save.call(1)»; } }`,
      'standIn',
    ),
    'a result list': bare(`«new cupric.ResultList([reserve.call(1)])»;`, 'standIn'),
  },
});
