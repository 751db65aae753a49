// The packed package in a project as `nest new` makes it: CommonJS, with decorators and declaration
// files, and tested by ts-jest with no flag for Node.

import { describeWithPostgres, startPostgres } from '../support/postgres.js';
import { scratchProject } from '../support/scratch.js';
import { bin, check, run } from '../support/shell.js';

jest.setTimeout(600_000);

const LIBRARIES = [
  ...['common', 'core', 'platform-express'].map((name) => `@nestjs/${name}`),
  ...['node', 'jest'].map((name) => `@types/${name}`),
  ...['reflect-metadata', 'rxjs', 'ts-jest', 'typescript', 'webpack', '@dbos-inc/dbos-sdk', 'pg'],
];

const SETTINGS = {
  'package.json': {
    name: 'shop',
    jest: {
      moduleFileExtensions: ['js', 'json', 'ts'],
      rootDir: 'src',
      testRegex: '.*\\.spec\\.ts$',
      transform: { '^.+\\.(t|j)s$': 'ts-jest' },
      testEnvironment: 'node',
    },
  },
  'tsconfig.json': {
    compilerOptions: {
      module: 'nodenext',
      moduleResolution: 'nodenext',
      target: 'es2023',
      isolatedModules: true,
      declaration: true,
      emitDecoratorMetadata: true,
      experimentalDecorators: true,
      skipLibCheck: true,
      strictNullChecks: true,
      noImplicitAny: false,
      types: ['node', 'jest'],
      rootDir: 'src',
      outDir: 'dist',
    },
    include: ['src'],
  },
  // DBOS stays outside, since webpack fails on the optional packages that it requires.
  'bundle.js': `require('webpack')({
    mode: 'production',
    target: 'node',
    entry: { commonjs: './main.cjs', esm: './main.mjs' },
    externals: { '@dbos-inc/dbos-sdk': 'commonjs @dbos-inc/dbos-sdk' },
    optimization: { minimize: false, nodeEnv: false },
    output: { path: __dirname + '/bundles' },
  }, (error, stats) => console.log(JSON.stringify(error?.message ?? stats.toJson().errors)));`,
  // Jest runs this outside its sandbox, so it has the real process.
  'listen.js': `module.exports = () => {
    process.on('warning', ({ name, message, cause }) => {
      console.log('heard ' + JSON.stringify({ name, message, cause: cause?.message }));
    });
  };`,
};

const main = (load: string) => `(async () => {
  const { Command } = ${load}('cupric');
  const { checkpoint, durableCommands } = ${load}('cupric/durable');
  const halve = Command.from((n) => n / 2).wrap(checkpoint);
  const runs = await durableCommands({ halve }, { url: process.env.DATABASE_URL });
  console.log((await (await runs.start('halve', [8])).result()).value);
  await runs.close();
})().catch(({ message }) => console.log(message));`;

const SOURCES = {
  'main.cjs': main('require'),
  'main.mjs': main('await import'),

  'src/shop.ts': `
    import { Controller, Get, Injectable, InternalServerErrorException, HttpException, Module, Param } from '@nestjs/common';
    import type { CallHandler, ExecutionContext, NestInterceptor } from '@nestjs/common';
    import { Command, CommandError } from 'cupric';
    import { checkpoint } from 'cupric/durable';
    import { Responder } from 'cupric/http';
    import { Responds } from 'cupric/nest';
    import { catchError } from 'rxjs';

    export class NotFound extends CommandError.define('shop.not_found', 'no such order') {}
    export const responder = new Responder().on(NotFound, 404);

    @Injectable()
    export class FindOrder extends Command.define({ errors: [NotFound] }) {
      get middleware() { return [checkpoint]; }
      process(id: string) { return id === '1' ? { id } : this.failure(new NotFound()); }
    }

    export class MaskErrors implements NestInterceptor {
      intercept(_: ExecutionContext, next: CallHandler) {
        return next.handle().pipe(catchError((error) => {
          throw error instanceof HttpException ? error : new InternalServerErrorException();
        }));
      }
    }

    @Controller('orders')
    export class Orders {
      constructor(private readonly findOrder: FindOrder) {}

      @Get(':id')
      @Responds(FindOrder, responder)
      find(@Param('id') id: string) { return this.findOrder.call(id); }
    }

    @Module({ controllers: [Orders], providers: [FindOrder] })
    export class Shop {}`,

  'src/http.spec.ts': `
    import { NestFactory } from '@nestjs/core';
    import { MaskErrors, Shop } from './shop';

    it('answers 404', async () => {
      const app = (await NestFactory.create(Shop, { logger: false })).useGlobalInterceptors(new MaskErrors());
      await app.listen(0, '127.0.0.1');
      const { status } = await fetch((await app.getUrl()) + '/orders/2');
      await app.close();
      expect(status).toBe(404);
    });`,

  'src/warning.spec.ts': `
    import { once } from 'node:events';
    import { Command, Transaction } from 'cupric';

    it('succeeds, and warns', async () => {
      const cause = new Error('no mail');
      const transaction = new Transaction<number>((work) => work(1));
      const save = Command.from(() => transaction.afterCommit(() => { throw cause; }));
      const heard = once(process, 'warning');
      expect((await save.wrap(transaction).call()).status).toBe('success');
      expect((await heard)[0].cause).toBe(cause);
    });`,

  // As in jest-environment-jsdom.
  'src/no-clone.spec.ts': `
    Reflect.deleteProperty(globalThis, 'structuredClone');
    require('./warning.spec');`,

  'src/durable.spec.ts': `
    import { Command } from 'cupric';
    import { durableCommands } from 'cupric/durable';
    import { FindOrder } from './shop';

    it('runs one command, and parks another', async () => {
      const undeclared = Command.from(() => new Promise((resolve) => setTimeout(resolve, 1)));
      const runs = await durableCommands({ find: new FindOrder(), undeclared }, {
        url: process.env.DATABASE_URL,
        onParked() { throw new Error('no pager'); },
      });
      try {
        expect((await (await runs.start('find', ['1'])).result()).value).toEqual({ id: '1' });
        await expect((await runs.start('undeclared', [])).result()).rejects.toThrow('is parked');
      } finally {
        await runs.close();
      }
    }, 60_000);`,

  'mistakes/unlisted.ts': `
    import { Command } from 'cupric';
    import { NotFound } from '../src/shop';
    export class Unlisted extends Command.define() {
      async process(id: string) { return id || this.failure(new NotFound()); }
    }`,
  'mistakes/class.ts': `
    import { FindOrder, responder } from '../src/shop';
    responder.routes({ 'GET /': FindOrder });`,
  'mistakes/tsconfig.json': {
    extends: '../tsconfig.json',
    compilerOptions: { noEmit: true, rootDir: '..' },
    include: ['.'],
  },
};

async function nestProject(...more: string[]) {
  const made = await scratchProject({ link: [...LIBRARIES, ...more] });
  made.write({ ...SETTINGS, ...SOURCES });
  return made;
}

let project;
beforeAll(async () => (project = await nestProject()));
afterAll(() => project.remove());

/** Runs one of the project's specs, which has to pass. */
async function pass(name: string, env = {}, { dir } = project) {
  const args = ['--runInBand', '--globalSetup=../listen.js', `src/${name}.spec.ts`];
  const ended = await run(bin('jest'), args, dir, { NODE_OPTIONS: '', ...env });
  expect(ended).toEqual({ code: 0, output: expect.stringContaining('1 passed') });
  const { output } = ended;
  const heard = [...output.matchAll(/^heard (.+)$/gm)].map(([, json]) => JSON.parse(json));
  return { heard, timesPrinted: output.split(/^\(node:\d+\) CupricWarning/m).length - 1 };
}

describe('the compiler', () => {
  it('writes declaration files', async () => {
    expect(await run(bin('tsc'), [], project.dir)).toEqual({ code: 0, output: '' });
  });

  it('says how to mend an unlisted error, and a class in place of an instance', async () => {
    const { output } = await run(bin('tsc'), ['-p', 'mistakes'], project.dir);
    expect(output).toMatch(/add this error to errors in Command\.define.*'NotFound'/);
    expect(output).toMatch(/pass an instance, not a class.*'typeof FindOrder'/);
  });
});

describe('under Jest', () => {
  const warning = { name: 'CupricWarning', message: expect.stringContaining('threw: no mail') };

  it('keeps the status of a failure behind an interceptor', async () => {
    expect(await pass('http')).toEqual({ heard: [], timesPrinted: 0 });
  });

  it('gives a warning to the spec and to the real process, and prints it once', async () => {
    expect(await pass('warning')).toEqual({
      heard: [{ ...warning, cause: 'no mail' }],
      timesPrinted: 1,
    });
  });

  it('warns where there is no structuredClone', async () => {
    expect(await pass('no-clone')).toEqual({ heard: [warning], timesPrinted: 1 });
  });
});

const NO_URL = { DATABASE_URL: undefined };

/** Has webpack build the program from each build of Cupric, and gives what the two bundles print. */
async function runBundles({ dir }, env: object) {
  expect(await check(process.execPath, ['bundle.js'], dir)).toBe('[]\n');
  const start = (name: string) => check(process.execPath, [`bundles/${name}.js`], dir, env);
  return [await start('commonjs'), await start('esm')];
}

const PARKED = {
  name: 'CupricWarning',
  message: expect.stringContaining('is parked'),
  cause: 'no pager',
};

describeWithPostgres('the durable engine, with a url and without PGlite', () => {
  let server;
  beforeAll(async () => (server = await startPostgres()));
  afterAll(() => server.stop());

  it('starts under Jest, and warns of a parked run', async () => {
    expect((await pass('durable', { DATABASE_URL: server.url })).heard).toEqual([PARKED]);
  });

  it("runs in webpack's bundles", async () => {
    expect(await runBundles(project, { DATABASE_URL: server.url })).toEqual(['4\n', '4\n']);
  });
});

describe('the embedded database', () => {
  let withPglite;
  beforeAll(async () => {
    withPglite = await nestProject('@electric-sql/pglite', '@electric-sql/pglite-socket');
  });
  afterAll(() => withPglite.remove());

  it('starts under Jest with the flag that PGlite needs', async () => {
    const env = { ...NO_URL, NODE_OPTIONS: '--experimental-vm-modules' };
    expect((await pass('durable', env, withPglite)).heard).toContainEqual(PARKED);
  });

  it("runs in webpack's bundles", async () => {
    expect(await runBundles(withPglite, NO_URL)).toEqual(['4\n', '4\n']);
  });

  it("says in webpack's bundles that it is not installed", async () => {
    const refusal = expect.stringContaining('expected the package @electric-sql/pglite-socket');
    expect(await runBundles(project, NO_URL)).toEqual([refusal, refusal]);
  });
});
