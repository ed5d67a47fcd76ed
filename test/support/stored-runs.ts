import { readFileSync } from 'node:fs';
import { DBOS } from '@dbos-inc/dbos-sdk';
import pg from 'pg';

async function withClient(databaseUrl, use) {
  const client = new pg.Client(databaseUrl);
  await client.connect();
  await use(client).finally(() => client.end());
}

/** Fills an empty database with the rows that the first release wrote. */
export async function restoreFirstRelease(databaseUrl) {
  const { tables } = JSON.parse(readFileSync('test/durable/fixtures/format-1-database.json', 'utf8'));
  await DBOS.migrate(databaseUrl);
  await withClient(databaseUrl, async (client) => {
    for (const [table, rows] of Object.entries(tables)) {
      const text = `INSERT INTO dbos.${table} SELECT * FROM json_populate_recordset(NULL::dbos.${table}, $1::text::json)`;
      await client.query(text, [JSON.stringify(rows)]);
    }
  });
}

/** Makes a role that may only read, and gives its URL. A server can have one. */
export async function readOnlyUrlOf(databaseUrl) {
  const grants = 'GRANT USAGE ON SCHEMA dbos TO reader; GRANT SELECT ON ALL TABLES IN SCHEMA dbos TO reader';
  await withClient(databaseUrl, (client) => client.query(`CREATE ROLE reader LOGIN; ${grants}`));
  return Object.assign(new URL(databaseUrl), { username: 'reader' }).href;
}

/** Copies the row of a run that has ended: as `newer-1` and so on just after it, or as `older-1` from the day before. */
export const cloneRun = (databaseUrl, id, count, age) =>
  withClient(databaseUrl, async (client) => {
    const { fields } = await client.query('SELECT * FROM dbos.taskchart_runs LIMIT 0');
    const same = fields.map(({ name }) => name).filter((name) => !['id', 'serial', 'tag', 'created_at'].includes(name));
    const createdAt = age === 'newer' ? 'created_at' : 'created_at - 86400000 - n';
    await client.query(
      `INSERT INTO dbos.taskchart_runs (id, tag, created_at, ${same})
       SELECT $3 || '-' || n, tag || $3 || n, ${createdAt}, ${same}
       FROM dbos.taskchart_runs, generate_series(1, $2) AS n WHERE id = $1`,
      [id, count, age],
    );
    await client.query('ANALYZE dbos.taskchart_runs');
  });
