export type { Declined } from './errors.js';
