import type { Pool } from 'pg';
import type { Checker } from '../../model/definition/checker.js';
import { messageOf } from './log.js';
import type { Peers } from './peers.js';
import { Watchdog } from './postgres/watchdog.js';

export interface Database {
  readonly url: string;
  readonly pool: Pool;
  /** Absent for the embedded database, which no other process uses and no network can cut off. */
  readonly watchdog: Watchdog | undefined;
  close(): Promise<void>;
}

export interface DatabaseOptions {
  max: number;
  /** Milliseconds after which a silent connection is given up, by this side and by the server. */
  deadAfter?: number | undefined;
}

/** The value is not shown, since it may hold a password. */
export function checkUrl(check: Checker, url: unknown): string {
  if (typeof url === 'string' && /^postgres(ql)?:\/\//.test(url)) return url;
  return check.fail('databaseUrl must be text such as postgres://user:password@host:5432/database.');
}

/** `pg` takes a URL that has a user and no host, and DBOS does not. The parser's error would hold the password. */
function withHost({ pg }: Peers, url: string): string {
  try {
    const { host } = new pg.Client({ connectionString: url });
    // A host among the parameters wins over this one.
    const named = /[?&]host=/.test(url) ? 'localhost' : encodeURIComponent(host);
    return URL.canParse(url) ? url : url.replace('@/', () => `@${named}/`);
  } catch (error) {
    const isMalformed = error instanceof TypeError || error instanceof URIError;
    const why = isMalformed ? 'It is not a URL. Is every special character percent-encoded?' : messageOf(error);
    // eslint-disable-next-line preserve-caught-error
    throw new Error(`Cannot read databaseUrl. ${why}`);
  }
}

export async function openDatabase(
  peers: Peers,
  given: string,
  { max, deadAfter }: DatabaseOptions,
): Promise<Database> {
  const url = withHost(peers, given);
  const watchdog = deadAfter === undefined ? undefined : new Watchdog(deadAfter);
  const options = { max, connectionString: url, keepAlive: true, connectionTimeoutMillis: 10_000 };
  const pool = new peers.pg.Pool({ ...options, ...(watchdog && { verify: watchdog.prepare }) });
  // A broken connection fails its query, and is replaced. Without listeners it would also end the process.
  pool.on('error', () => undefined).on('connect', (client) => client.on('error', () => undefined));
  watchdog?.watch(pool);
  try {
    await pool.query('SELECT 1');
  } catch (cause) {
    await pool.end();
    throw new Error(`Cannot connect to the database at databaseUrl: ${messageOf(cause)}`, { cause });
  }
  return { url, pool, watchdog, close: () => pool.end().finally(() => watchdog?.close()) };
}
