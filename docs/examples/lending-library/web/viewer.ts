// Swagger UI for the OpenAPI document. Its files come from its package, so it needs no network.

import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import express, { Router } from 'express';

const files = dirname(createRequire(import.meta.url).resolve('swagger-ui-dist/package.json'));

const page = `<!doctype html>
<meta charset="utf-8">
<title>The lending library</title>
<link rel="stylesheet" href="/viewer/swagger-ui.css">
<div id="viewer"></div>
<script src="/viewer/swagger-ui-bundle.js"></script>
<script>SwaggerUIBundle({ url: '/openapi.json', dom_id: '#viewer', validatorUrl: null })</script>`;

export const viewer = Router()
  .use('/viewer', express.static(files, { index: false }))
  .get('/', (_req, res) => void res.send(page));
