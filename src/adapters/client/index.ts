// `cupric/client`: calls the routes of `cupric/http` by their types. It needs nothing of Node.

export { createClient } from './create-client.js';
export type { Client, ClientOptions } from './types.js';
