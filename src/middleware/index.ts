// The middleware that a service needs in production.

export { Logging, type CallLogEntry, type CallLogger } from './logging.js';
export { Retry, type RetryOptions } from './retry.js';
export { Timeout, type TimeoutOptions } from './timeout.js';
