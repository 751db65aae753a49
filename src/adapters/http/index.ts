// `cupric/http`: commands and results as HTTP responses.

export type { OpenApiDocument, OpenApiInfo } from './openapi/document.js';
export { Responder } from './responder.js';
export type { Routes } from './routes/routes.js';
export type {
  Problem,
  ProblemOptions,
  ResponderOptions,
  ResponseDescription,
  ResponseOptions,
  ResponseTarget,
} from './types.js';
