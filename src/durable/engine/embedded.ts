/** Postgres inside the process, for one worker. */
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm, symlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Closers } from './closers.js';
import { openDatabase, type Database } from './database.js';
import { lockFolder } from './folder-lock.js';
import { loadEmbeddedPeers, type Peers } from './peers.js';

export { EMBEDDED_PACKAGES } from './peers.js';

export async function openEmbedded(peers: Peers, dataDir: string): Promise<Database> {
  if (process.platform === 'win32') throw new Error('startWorker: on Windows, give a databaseUrl.');
  const { PGlite, PGLiteSocketServer } = await loadEmbeddedPeers();
  const closers = new Closers();
  try {
    const folder = resolve(dataDir);
    await mkdir(folder, { recursive: true, mode: 0o700 });
    // A socket's path must be short. This folder is also closed to other users, as a TCP port would not be.
    const sockets = await mkdtemp(join(tmpdir(), 'taskchart-'));
    closers.push(() => rm(sockets, { recursive: true, force: true }));
    await symlink(folder, join(sockets, 'data'));
    const unlock = await lockFolder(join(sockets, 'data'));
    if (!unlock)
      throw new Error(`startWorker: another worker is using ${folder}. Stop it, or give both a databaseUrl.`);
    closers.push(unlock);

    const data = join(folder, 'postgres');
    if (!existsSync(data)) {
      // A crash while the database is being made must not leave half of one.
      await rm(`${data}.new`, { recursive: true, force: true });
      await (await PGlite.create(`${data}.new`)).close();
      await rename(`${data}.new`, data);
    }
    const db = await PGlite.create(data);
    closers.push(() => db.close());
    const server = new PGLiteSocketServer({ db, path: join(sockets, '.s.PGSQL.5432'), maxConnections: 4 });
    await server.start();
    closers.push(() => server.stop());
    const database = await openDatabase(
      peers,
      `postgres://postgres@localhost/postgres?host=${encodeURIComponent(sockets)}`,
      { max: 1 },
    );
    closers.push(database.close);
    return { ...database, close: closers.close };
  } catch (error) {
    await closers.close();
    throw error;
  }
}
