// The Express application.

import express from 'express';
import type { Library } from '../library.js';
import { createApi } from './api.js';

export function createApp(library: Library) {
  const api = createApi(library);
  const document = api.openApi({
    title: 'The lending library',
    version: '1',
    securitySchemes: { librarian: { type: 'apiKey', in: 'header', name: 'x-librarian' } },
  });
  return api.mount(express()).get('/openapi.json', (_req, res) => void res.json(document));
}
