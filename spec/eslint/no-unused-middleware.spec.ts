import { testRule } from './tester.js';

const LAYERS = '[new cupric.Timeout(1)]';
const plain = (members: string, parent = 'Command') =>
  `export class Pay extends ${parent} { ${members}\n process() {} }`;
const reported = (code: string) => ({ code, message: 'unused' });

testRule('no-unused-middleware', {
  allows: {
    'a defined command': plain(
      `middleware = ${LAYERS};`,
      'Command.define({ errors: [cupric.TimedOut] })',
    ),
    'a subclass of a defined command': `${plain('', 'Command.define({ errors: [cupric.TimedOut] })')}
      export class Child extends Pay { get middleware() { return ${LAYERS}; } }`,
    "another library's middleware": plain(
      'middleware = [(request: object, next: () => void) => request && next()];',
    ),
    'a list of names': plain(`middleware = ['cors'];`),
    'an empty list': plain('middleware = [];'),
    'one middleware, which is no list': plain('middleware = new cupric.Timeout(1);'),
    'a static list': plain(`static middleware = ${LAYERS};`),
    'a class that is no command': plain(`middleware = ${LAYERS};`, 'other.Command'),
    'a list that the command applies itself': plain(
      `middleware = ${LAYERS}; guarded() { return cupric.applyMiddleware(find, this.middleware); }`,
    ),
    'a list that is destructured': plain(
      `middleware = ${LAYERS}; count() { const { middleware } = this; return middleware.length; }`,
    ),
    'a list that a parent applies': `abstract class Base extends Command {
        abstract middleware: cupric.Timeout[]; guarded() { return cupric.applyMiddleware(find, this.middleware); } }
      ${plain(`middleware = ${LAYERS};`, 'Base')}`,
  },
  reports: {
    'a field': reported(plain(`«middleware» = ${LAYERS};`)),
    'a getter': reported(plain(`get «middleware»() { return ${LAYERS}; }`)),
    'a field that the constructor sets': reported(
      plain(`readonly «middleware»: readonly Middleware[];
      constructor(layer: Middleware) { super(); this.middleware = [layer]; }`),
    ),
    'a function that takes next': reported(
      plain('«middleware» = [(next: cupric.Next) => next.call()];'),
    ),
    'an operation': reported(plain(`«middleware» = ${LAYERS};`, 'Operation')),
    'a list that a subclass only extends':
      reported(`${plain(`get «middleware»() { return ${LAYERS}; }`)}
      export class Child extends Pay { override get «middleware»() { return [...super.middleware]; } }`),
  },
});
