/** The optional packages, loaded when they are first needed. */
import type * as Dbos from '@dbos-inc/dbos-sdk';
import type { DBOSExecutor } from '@dbos-inc/dbos-sdk/internal/dbos-executor';
import type Pg from 'pg';

export interface Peers {
  dbos: typeof Dbos;
  executor: typeof DBOSExecutor;
  pg: typeof Pg;
}

/** The exact version of DBOS matters, since adoption uses its internals and reads its tables. */
export const ENGINE_PACKAGES = '@dbos-inc/dbos-sdk@5.3.0 pg';

export async function orAskToInstall<Loaded>(packages: string, load: () => Promise<Loaded>): Promise<Loaded> {
  try {
    return await load();
  } catch (cause) {
    if (!/MODULE_NOT_FOUND/.test(String((cause as NodeJS.ErrnoException).code))) throw cause;
    throw new Error(`taskchart/durable needs packages that are not installed. Run: npm install ${packages}`, { cause });
  }
}

export const loadPeers = (packages = ENGINE_PACKAGES): Promise<Peers> =>
  orAskToInstall(packages, async () => ({
    dbos: await import('@dbos-inc/dbos-sdk'),
    executor: (await import('@dbos-inc/dbos-sdk/internal/dbos-executor')).DBOSExecutor,
    pg: (await import('pg')).default,
  }));
