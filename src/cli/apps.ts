/** `connect` makes the tables that it misses. With a mistyped app, the command would then say that all is well. */
import { openDatabase } from '../durable/engine/database.js';
import { schemaOf } from '../durable/engine/names.js';
import { loadPeers } from '../durable/engine/peers.js';
import { Unused } from './exit.js';

async function schemasIn(databaseUrl: string): Promise<string[]> {
  const database = await openDatabase(await loadPeers(), databaseUrl, { max: 1 });
  try {
    const text = "SELECT schemaname FROM pg_tables WHERE tablename = 'workflow_status' ORDER BY 1";
    return (await database.pool.query<{ schemaname: string }>(text)).rows.map(({ schemaname }) => schemaname);
  } finally {
    await database.close();
  }
}

/** How to ask for the runs in a schema. One whose app has other characters than these ends in a digest. */
function optionFor(schema: string): string | undefined {
  if (schema === schemaOf(undefined)) return 'no --app';
  const [, name, digest] = /^taskchart_(.*?)(_[0-9a-f]{12})?$/.exec(schema) ?? [];
  if (name === undefined) return undefined;
  const app = [name, name.replaceAll('_', '-')].find((each) => schemaOf(each) === schema);
  return digest && !app ? `an --app that reads like ${name}` : `--app ${app}`;
}

export async function expectApp(databaseUrl: string, app: string | undefined): Promise<void> {
  const schemas = await schemasIn(databaseUrl);
  if (schemas.includes(schemaOf(app))) return;
  const others = schemas.flatMap((schema) => optionFor(schema) ?? []);
  const whose = app === undefined ? (others.length > 0 ? ' without an app' : '') : ` of the app ${JSON.stringify(app)}`;
  const cure = others.length > 0 ? `Give ${others.join(', or ')}.` : 'Is DATABASE_URL the one that the workers have?';
  throw new Unused(`No worker${whose} has used this database. ${cure}`, others.length === 0);
}
