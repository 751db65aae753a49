// Loads the optional peers, only when an engine is started.

import { misuse } from '../../../support/misuse.js';

export type Sdk = typeof import('@dbos-inc/dbos-sdk');
export type Pg = Pick<typeof import('pg'), 'Client' | 'Pool'>;

export interface EmbeddedPeers {
  readonly PGlite: typeof import('@electric-sql/pglite').PGlite;
  readonly PGLiteSocketServer: typeof import('@electric-sql/pglite-socket').PGLiteSocketServer;
}

const INSTALL = 'npm install @dbos-inc/dbos-sdk pg';
// pglite-socket asks for one exact version of PGlite, which npm then installs with it.
const INSTALL_EMBEDDED = `${INSTALL} @electric-sql/pglite-socket`;

export async function loadEngine(isEmbedded: boolean): Promise<{ sdk: Sdk; pg: Pg }> {
  const install = isEmbedded ? INSTALL_EMBEDDED : INSTALL;
  const sdk = await loadSdk(install);
  const pg = await loadPg(install);
  // This class came with 5.2, the first release that refuses the writes of a run's former owner.
  if (!sdk.DBOSStepNondeterminismError) {
    throw misuse(
      'durableCommands() expected @dbos-inc/dbos-sdk 5.2 or later, but an earlier one is installed.\n' +
        'Run npm install @dbos-inc/dbos-sdk@5.',
    );
  }
  return { sdk, pg };
}

// Each name is written out, inside a `try`, so that a bundler finds the peer and can do without it.

async function loadSdk(install: string): Promise<Sdk> {
  try {
    // `require` has no types.
    if (process.env.CUPRIC_FORMAT === 'cjs') return module.require('@dbos-inc/dbos-sdk') as Sdk;
    return await import('@dbos-inc/dbos-sdk');
  } catch (cause) {
    return missing('@dbos-inc/dbos-sdk', install)(cause);
  }
}

async function loadPg(install: string): Promise<Pg> {
  try {
    // `require` has no types.
    if (process.env.CUPRIC_FORMAT === 'cjs') return module.require('pg') as Pg;
    const pg = await import('pg');
    // Before 8.15, pg has only a default export in ESM.
    return pg.default ?? pg;
  } catch (cause) {
    return missing('pg', install)(cause);
  }
}

/** PGlite calls `import()` itself, so `require` would gain nothing. It reads its own files, so no bundle has it. */
export async function loadEmbedded(): Promise<EmbeddedPeers> {
  const [{ PGLiteSocketServer }, { PGlite }] = [
    await import(/* webpackIgnore: true */ '@electric-sql/pglite-socket').catch(
      missing('@electric-sql/pglite-socket', INSTALL_EMBEDDED),
    ),
    await import(/* webpackIgnore: true */ '@electric-sql/pglite').catch(
      missing('@electric-sql/pglite', `${INSTALL_EMBEDDED} @electric-sql/pglite`),
    ),
  ];
  return { PGlite, PGLiteSocketServer };
}

function missing(name: string, install: string): (cause: unknown) => never {
  return (cause) => {
    const { code, message = '' } = Object(cause) as Partial<NodeJS.ErrnoException>;
    // A package that is there, but cannot load one of its own, is another problem.
    if (!code?.endsWith('MODULE_NOT_FOUND') || !message.includes(`'${name}'`)) throw cause;
    const text = `durableCommands() expected the package ${name}, but it is not installed.\nRun ${install}`;
    throw Object.assign(misuse(text), { cause });
  };
}
