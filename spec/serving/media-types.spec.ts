import { Command, failure, InvalidParameters } from 'cupric';
import { Responder } from 'cupric/http';
import { Hono } from 'hono';
import { z } from 'zod';
import { misuse } from '../support/common.js';

describe('produces with a range', () => {
  async function get(produces, value) {
    const onUnexpected = jest.fn();
    const command = Command.from(async () => value);
    const api = new Responder({ onUnexpected }).routes({ 'GET /a': { command, produces } });
    const response = await api.mount(new Hono()).request('/a');
    return [
      response.status,
      response.headers.get('content-type'),
      ...onUnexpected.mock.calls.flat(),
    ];
  }

  it.each([
    ['image/*', 'image/png'],
    ['image/*', 'image/jpeg'],
    ['*/*', 'application/pdf'],
  ])('%s sends a Blob of %s under its own type', async (range, type) => {
    expect(await get(range, new Blob(['x'], { type }))).toEqual([200, type]);
  });

  it.each([new Blob(['x'], { type: 'text/html' }), new Blob(['x']), 'text'])(
    'refuses %p, which is not known to be within it',
    async (value) => {
      expect(await get('image/*', value)).toEqual([
        500,
        'application/problem+json',
        misuse(/within image/),
      ]);
    },
  );
});

it('gives a format the issues of a refused input, and none for another error', async () => {
  const responder = new Responder({
    onUnexpected() {},
    format: { schema: z.any(), body: (_, issues) => issues },
  });
  const issues = [{ path: ['name'], message: 'is missing' }];
  expect(responder.describe(failure(new InvalidParameters({ issues }))).body).toEqual(issues);
  expect(responder.describe(failure('other')).body).toEqual([]);
});
