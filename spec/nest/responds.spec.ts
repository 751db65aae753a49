import 'reflect-metadata';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Responder } from 'cupric/http';
import { Responds } from 'cupric/nest';
import ts from 'typescript';
import { expectValidDocument, faultsUnder } from '../serving/document.js';
import { FindOrder, responderFor } from '../serving/shop.js';
import { misuse } from '../support/common.js';
import { check, root } from '../support/shell.js';

/** A module finds the version of Nest that is installed nearest to it. */
const folders = { 11: __dirname, 12: join(__dirname, 'version-12') };

function compile(folder: string) {
  const compilerOptions = {
    target: 'es2022',
    module: 'esnext',
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
  };
  const { outputText } = ts.transpileModule(readFileSync(join(__dirname, 'app.ts'), 'utf8'), {
    compilerOptions,
  });
  // A copy of Cupric, which then finds that version too.
  for (const name of ['dist', 'package.json']) {
    cpSync(join(root, name), join(folder, '.samples/node_modules/cupric', name), {
      recursive: true,
    });
  }
  writeFileSync(join(folder, '.samples/app.mjs'), outputText);
  return join(folder, '.samples/app.mjs');
}

describe.each([
  [11, 'Express'],
  [11, 'Fastify'],
  [12, 'Express'],
  [12, 'Fastify'],
])('Nest %i on %s', (version, platform) => {
  let child, url, document, refusal;

  beforeAll(async () => {
    child = fork(compile(folders[version]), [platform]);
    const ended = once(child, 'exit').then(([code]) =>
      Promise.reject(new Error(`it ended with ${code}`)),
    );
    [{ url, document, refusal }] = await Promise.race([once(child, 'message'), ended]);
  });
  afterAll(() => child.disconnect());

  async function send(method: string, path: string, body?) {
    const headers = body && { 'content-type': 'application/json' };
    const response = await fetch(url + path, { method, headers, body: JSON.stringify(body) });
    const text = await response.text();
    expect(text).not.toContain('secret');
    const type = response.headers.get('content-type')?.split(';')[0];
    return {
      status: response.status,
      type,
      body: text ? JSON.parse(text) : undefined,
      headers: response.headers,
    };
  }
  const seen = async () => (await send('GET', '/seen')).body;
  beforeEach(seen);

  it.each(['above', 'below'])(
    'shows the plain value to an interceptor written %s it',
    async (place) => {
      const { status, type, body } = await send('GET', `/${place}/1`);
      expect([status, body]).toEqual([
        200,
        expect.objectContaining({ id: 1, since: '1970-01-01T00:00:00.000Z' }),
      ]);
      const { schema } = document.paths[`/${place}/{id}`].get.responses[200].content[type];
      // Ajv knows `nullable`, but not the older form of this keyword.
      const checkable = JSON.parse(
        JSON.stringify(schema).replaceAll('"exclusiveMinimum":true', '"exclusiveMinimum":0'),
      );
      expect(faultsUnder(document, checkable, body)).toEqual([]);
    },
  );

  it.each([
    ['GET', '/above/10', undefined, 404, 'user.not_found', '/above/{id}'],
    ['POST', '/users', { id: 7 }, 423, 'user.locked', '/users'],
    ['POST', '/users', { id: 'one' }, 422, 'cupric.invalid_parameters', '/users'],
  ])(
    'answers %s %s %j with the documented problem %i',
    async (method, path, input, status, code, template) => {
      const answer = await send(method, path, input);
      expect(answer).toMatchObject({
        status,
        type: 'application/problem+json',
        body: { status, code },
      });
      expect(answer.headers.get('retry-after')).toBe(status === 423 ? '60' : null);
      const { content } = document.paths[template][method.toLowerCase()].responses[status];
      expect(faultsUnder(document, content[answer.type].schema, answer.body)).toEqual([]);
      expect(await seen()).toEqual([[true, status, code]]);
    },
  );

  it('sets the status of a success', async () => {
    const answers = [
      await send('POST', '/users', { id: 1 }),
      await send('POST', '/echo', { value: {} }),
      await send('POST', '/envelope', { value: {} }),
      await send('DELETE', '/users'),
    ];
    expect(answers.map(({ status }) => status)).toEqual([201, 200, 202, 204]);
  });

  it.each([['<script>"'], [''], [0], [false], [null], [[1]]])(
    'sends %p as JSON, also in an envelope',
    async (value) => {
      expect(await send('POST', '/echo', { value })).toMatchObject({
        type: 'application/json',
        body: value,
      });
      expect(await send('POST', '/envelope', { value })).toMatchObject({
        type: 'application/json',
        body: { data: value },
      });
    },
  );

  it("leaves an exception to Nest's filters", async () => {
    expect((await send('GET', '/above/13')).body).toEqual({ caught: 'the database is away' });
    expect((await send('GET', '/below/13')).body).toEqual({
      statusCode: 500,
      message: 'Internal server error',
    });
  });

  it('sends nothing of a value that is no result', async () => {
    expect((await send('GET', '/bare')).status).toBe(500);
    expect(await seen()).toEqual([[false, null, null]]);
  });

  it('writes a valid document, which keeps what @ApiResponse says', async () => {
    await expectValidDocument(document);
    const { responses } = document.paths['/above/{id}'].get;
    expect(
      Object.entries(responses).map(([status, { description }]) => `${status} ${description}`),
    ).toEqual([
      '200 OK',
      '401 Sign in.',
      '404 Nobody has this id.',
      '422 Unprocessable Content',
      '423 Locked',
    ]);
    expect(Object.keys(document.paths['/users'].delete.responses)).toEqual(['204']);
    expect(Object.keys(document.paths['/envelope'].post.responses)).toEqual(['202', '422']);
  });

  it('serves a plain command, and refuses to document it', async () => {
    expect((await send('GET', '/plain')).body).toBe(1);
    expect(refusal).toMatch(
      /^TypeError: PlainController.get: @Responds\(\) expected a command whose errors are known/,
    );
  });
});

it("drops the 201 that Swagger's CLI plugin writes for a POST", async () => {
  const controller = { find() {} };
  // What the plugin's @ApiResponse leaves.
  Reflect.defineMetadata(
    'swagger/apiResponse',
    { 201: { type: Object, description: '' } },
    controller.find,
  );
  Responds(
    FindOrder,
    responderFor(() => {}),
  )(controller, 'find', { value: controller.find });
  await Promise.resolve();
  expect(Object.keys(Reflect.getMetadata('swagger/apiResponse', controller.find))).toEqual([
    '200',
    '404',
    '422',
  ]);
});

describe('misuse', () => {
  const responder = responderFor(() => {});
  const controller = { find() {} };
  const decorate = () =>
    Responds(FindOrder, responder)(controller, 'find', { value: controller.find });

  it.each<[() => unknown, RegExp]>([
    [() => Responds(FindOrder, new Responder()), /a status for each error of FindOrder/],
    [() => Responds(undefined, responder), /a command or its class/],
    [
      () => Responds(FindOrder, undefined),
      /a Responder, but received undefined.*\n.*circular import/,
    ],
    [() => Responds(FindOrder, responder, { status: 404 }), /a status from 200 to 299/],
    [() => Responds(FindOrder, responder, { code: 201 }), /a known option/],
    [() => Responds(FindOrder, responder)(class Orders {}), /to decorate a method/],
    [() => Responds(FindOrder, responder)(() => {}, { kind: 'method' }), /experimentalDecorators/],
    [() => [decorate(), decorate()], /once on a method/],
  ])('is refused: %#', (make, message) => expect(make).toThrow(misuse(message)));
});

describe.each([11, 12])('the CommonJS build, beside Nest %i', (version) => {
  it.each([
    ['can', []],
    ['cannot', ['--no-experimental-require-module']],
  ])('fails with an HttpException where Node %s require ESM', async (_, flags) => {
    const program = `(async () => {
      const { Command, failure, InvalidParameters } = require('cupric');
      const { Responder } = require('cupric/http');
      const { Responds } = require('cupric/nest');
      const { HttpException } = await import('@nestjs/common');
      const { of } = require('rxjs');
      await new Promise(setImmediate);
      const controller = { find() {} };
      Responds(Command.from(() => 1), new Responder())(controller, 'find', { value: controller.find });
      const [interceptor] = Reflect.getMetadata('__interceptors__', controller.find);
      const context = { getType: () => 'http', switchToHttp: () => ({ getResponse() {} }) };
      interceptor
        .intercept(context, { handle: () => of(failure(new InvalidParameters({ issues: [] }))) })
        .subscribe({ error: (error) => console.log(error instanceof HttpException, error.status) });
    })()`;
    const path = join(dirname(compile(folders[version])), 'main.cjs');
    writeFileSync(path, program);
    expect(await check(process.execPath, [...flags, path])).toMatch(/^true 4\d\d\n/);
  });
});
