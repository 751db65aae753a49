// The modules of Node that only some calls need, loaded at their first use. To `import` them would double
// the time that `cupric/http` takes to load.

import type * as Http from 'node:http';
import { createRequire } from 'node:module';
import type * as Stream from 'node:stream';
import type * as Util from 'node:util';
import type * as Zlib from 'node:zlib';

function lazy<Module>(name: string): () => Module {
  let loaded: Module | undefined;
  // A module of Node is found from any path.
  return () => (loaded ??= createRequire('/')(name) as Module);
}

export const nodeHttp = lazy<typeof Http>('node:http');
export const nodeStream = lazy<typeof Stream>('node:stream');
export const nodeUtil = lazy<typeof Util>('node:util');
export const nodeZlib = lazy<typeof Zlib>('node:zlib');
