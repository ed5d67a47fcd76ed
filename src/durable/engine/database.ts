import type { Pool, PoolConfig } from 'pg';
import type { Checker } from '../../model/definition/checker.js';
import { messageOf } from './log.js';
import type { Peers } from './peers.js';

export interface Database {
  readonly url: string;
  readonly pool: Pool;
  close(): Promise<void>;
}

/** The value is not shown, since it may hold a password. */
export function checkUrl(check: Checker, url: unknown): string {
  if (typeof url === 'string' && /^postgres(ql)?:\/\//.test(url)) return url;
  return check.fail('databaseUrl must be text such as postgres://user:password@host:5432/database.');
}

export async function openDatabase({ pg }: Peers, url: string, options: PoolConfig): Promise<Database> {
  const pool = new pg.Pool({ ...options, connectionString: url, keepAlive: true, connectionTimeoutMillis: 10_000 });
  // A broken connection fails its query, and is replaced. Without listeners it would also end the process.
  pool.on('error', () => undefined).on('connect', (client) => client.on('error', () => undefined));
  try {
    await pool.query('SELECT 1');
  } catch (cause) {
    await pool.end();
    throw new Error(`Cannot connect to the database at databaseUrl: ${messageOf(cause)}`, { cause });
  }
  return { url, pool, close: () => pool.end() };
}
