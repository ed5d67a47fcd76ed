/** The machine's own Postgres, started on loopback in a folder of its own. */
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import pg from 'pg';

/** Postgres refuses to run as root. */
export const NOBODY = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : {};

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Debian and Ubuntu keep the server's programs off the path, in a folder for each version. */
const DEBIAN = '/usr/lib/postgresql';

function findPrograms() {
  const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => b - a) : [];
  const folders = process.env.POSTGRES_BIN
    ? [process.env.POSTGRES_BIN]
    : [...(process.env.PATH ?? '').split(delimiter), ...versions.map((version) => join(DEBIAN, version, 'bin'))];
  const found = folders.find((folder) =>
    ['initdb', 'pg_ctl', 'postgres'].every((name) => existsSync(join(folder, name))),
  );
  if (found) return found;
  throw new Error(
    'No Postgres server was found. Install one (apt-get install postgresql, or brew install postgresql), ' +
      'or set POSTGRES_BIN to the folder that holds its initdb.',
  );
}

export async function startPostgres() {
  const programs = findPrograms();
  const folder = mkdtempSync(join(tmpdir(), 'taskchart-postgres-'));
  chmodSync(folder, 0o777);
  const port = await freePort();
  const run = (program, ...options) =>
    execFileSync(join(programs, program), ['-D', 'data', ...options], {
      cwd: folder,
      stdio: 'pipe',
      ...NOBODY,
    });
  const control = (...options) =>
    run('pg_ctl', '-w', '-l', 'log', '-o', `-h 127.0.0.1 -p ${port} -k ${folder}`, ...options);
  run('initdb', '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--locale=C', '--no-sync');
  control('start');
  const urlOf = (name) => `postgres://postgres@127.0.0.1:${port}/${name}`;
  let count = 0;
  return {
    /** It also holds the server's socket. */
    folder,
    /** Gives the URL of a new, empty database. */
    async createDatabase() {
      const client = new pg.Client(urlOf('postgres'));
      const name = `test_${++count}`;
      await client.connect();
      await client.query(`CREATE DATABASE ${name}`);
      await client.end();
      return urlOf(name);
    },
    /** Stops it as a crash would, and starts it again. */
    restart: () => control('-m', 'immediate', 'restart'),
    stop() {
      control('-m', 'immediate', 'stop');
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
