// The Express application.

import { failure, InvalidParameters } from 'cupric';
import express, { type ErrorRequestHandler } from 'express';
import type { Library } from '../library.js';
import { librarians } from './desk.js';
import { loans } from './loans.js';
import { responder } from './responses.js';

export function createApp(library: Library) {
  return express().use(
    express.json(),
    unreadableBody,
    loans(library),
    librarians(library),
    exception,
  );
}

const unreadableBody: ErrorRequestHandler = (error: Error, _req, res, _next) => {
  responder.send(
    res,
    failure(new InvalidParameters({ issues: [{ path: [], message: error.message }] })),
  );
};

/** An exception is no listed error, so it is logged, and the client learns nothing of it. */
const exception: ErrorRequestHandler = (error: unknown, _req, res, _next) => {
  responder.send(res, failure(error));
};
