// `cupric/http`: results as HTTP responses.

export { Responder } from './responder.js';
export type {
  Problem,
  ProblemOptions,
  ResponderOptions,
  ResponseDescription,
  ResponseOptions,
  ResponseTarget,
} from './types.js';
