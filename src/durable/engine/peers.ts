/**
 * The optional packages, loaded when they are first needed.
 *
 * DBOS and PGlite do not work from inside a bundle, and pg does not from inside an ES module. So their names are
 * variables, which esbuild leaves for Node to load. Next still works out the engine's, and ships them with a server.
 */
import type * as Dbos from '@dbos-inc/dbos-sdk';
import type { PGlite } from '@electric-sql/pglite';
import type { PGLiteSocketServer } from '@electric-sql/pglite-socket';
import type Pg from 'pg';
import { checkVersions, type Requirement } from './versions.js';

export interface Peers {
  dbos: typeof Dbos;
  pg: typeof Pg;
}

interface EmbeddedPeers {
  PGlite: typeof PGlite;
  PGLiteSocketServer: typeof PGLiteSocketServer;
}

const DBOS = '@dbos-inc/dbos-sdk';
const PG = 'pg';
const PGLITE = '@electric-sql/pglite';
const SOCKET = '@electric-sql/pglite-socket';

const ENGINE: Requirement[] = [
  // The exact version matters, since runs of format 1 are read from its tables.
  { name: DBOS, lowest: '5.3.0', series: '5.3.0' },
  { name: PG, lowest: '8.11.3', series: '8' },
];

/** Another series of PGlite may hold another Postgres, which cannot open this one's folder. */
const EMBEDDED: Requirement[] = [
  { name: PGLITE, lowest: '0.6.3', series: '0.6' },
  { name: SOCKET, lowest: '0.3.4', series: '0.3' },
];

const ENGINE_PACKAGES = `${DBOS}@5.3.0 ${PG}`;

export const EMBEDDED_PACKAGES = `${ENGINE_PACKAGES} ${PGLITE}@0.6 ${SOCKET}@0.3`;

async function orAskToInstall<Loaded>(packages: string, load: () => Promise<Loaded>): Promise<Loaded> {
  checkVersions(packages === EMBEDDED_PACKAGES ? [...ENGINE, ...EMBEDDED] : ENGINE);
  try {
    return await load();
  } catch (cause) {
    if (!/MODULE_NOT_FOUND/.test(String((cause as NodeJS.ErrnoException).code))) throw cause;
    throw new Error(`taskchart/durable needs packages that are not installed. Run: npm install ${packages}`, { cause });
  }
}

/** With `EMBEDDED_PACKAGES`, one error names all that the embedded database will need too. */
export const loadPeers = (packages = ENGINE_PACKAGES): Promise<Peers> =>
  orAskToInstall(packages, async () => ({
    dbos: await import(/* webpackIgnore: true */ /* turbopackIgnore: false */ DBOS),
    pg: (await import(/* webpackIgnore: true */ /* turbopackIgnore: false */ PG)).default,
  }));

/** No bundler looks for these, so a project that has its own Postgres never needs them. */
export const loadEmbeddedPeers = (): Promise<EmbeddedPeers> =>
  orAskToInstall(EMBEDDED_PACKAGES, async () => ({
    PGlite: (await import(/* webpackIgnore: true */ PGLITE)).PGlite,
    PGLiteSocketServer: (await import(/* webpackIgnore: true */ SOCKET)).PGLiteSocketServer,
  }));
