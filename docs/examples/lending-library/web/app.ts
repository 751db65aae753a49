// The Express application.

import express, { type RequestHandler } from 'express';
import { currentUser } from '../current-user.js';
import type { Library } from '../library.js';
import { createApi } from './api.js';

/** Stands in for authentication: the client is simply believed. */
const authenticate: RequestHandler = (req, _res, next) => {
  const name = req.get('x-librarian');
  currentUser.run(name ? { name, role: 'librarian' } : { name: 'a guest', role: 'patron' }, next);
};

export function createApp(library: Library) {
  const api = createApi(library);
  const described = api.openApi({ title: 'The lending library', version: '1' });
  const librarian = { type: 'apiKey', in: 'header', name: 'x-librarian' };
  const document = {
    ...described,
    security: [{}, { librarian: [] }],
    components: { ...described.components, securitySchemes: { librarian } },
  };
  return api.mount(express().use(authenticate)).get('/openapi.json', (_req, res) => {
    res.json(document);
  });
}
