// `cupric/http`: commands and results as HTTP responses.

export type { OpenApiDocument } from './openapi/document.js';
export type { OpenApiInfo } from './openapi/info.js';
export { Responder } from './responder.js';
export type { Routes } from './routes/routes.js';
export type {
  Problem,
  ProblemOptions,
  RequestHead,
  ResponderOptions,
  ResponseDescription,
  ResponseOptions,
  ResponseTarget,
} from './types.js';
