/** The connection that the environment describes. */
import type { Connection } from '../durable/index.js';
import { deskOf, type Desk } from '../inspect/stored/desk.js';
import type { Given, Option } from './command.js';
import { EXIT, misuse, Refusal } from './exit.js';

export const APP: Record<string, Option> = {
  app: { value: 'NAME', about: 'The app that the workers were started with' },
};

export const JSON_OUTPUT: Record<string, Option> = { json: { about: 'Print JSON, for scripts' } };

/** No message quotes a key or the URL. */
function keysIn(text = ''): Buffer[] | undefined {
  if (!text.trim()) return undefined;
  return text.split(',').map((part, index) => {
    const key = Buffer.from(part, 'base64');
    if (key.length === 32 && /^[\w+/-]+=*$/.test(part.trim())) return key;
    return misuse(`key ${index + 1} of TASKCHART_ENCRYPTION_KEYS is not 32 bytes in base64.`);
  });
}

function databaseUrlIn(url = ''): string {
  if (/^postgres(ql)?:\/\//.test(url)) return url;
  const problem = url ? 'is not a Postgres URL' : 'is not set';
  return misuse(`DATABASE_URL ${problem}. It should read postgres://user:password@host:5432/database.`);
}

/** A message of the library, with its options named as the command takes them. */
export const inOurWords = (message: string): string =>
  message.replaceAll('databaseUrl', 'DATABASE_URL').replaceAll('encryptionKeys', 'TASKCHART_ENCRYPTION_KEYS');

function unreadable(error: unknown): never {
  throw error instanceof Refusal ? error : new Refusal(EXIT.unreadable, inOurWords((error as Error).message));
}

export async function openRuns(given: Given): Promise<Connection> {
  const options = {
    databaseUrl: databaseUrlIn(process.env.DATABASE_URL),
    app: given.text('app'),
    encryptionKeys: keysIn(process.env.TASKCHART_ENCRYPTION_KEYS),
  };
  const [{ connect }, { expectApp }] = await Promise.all([import('../durable/index.js'), import('./apps.js')]);
  await expectApp(options.databaseUrl, options.app).catch(unreadable);
  return connect(options).catch(unreadable);
}

export async function withRuns<Value>(given: Given, use: (desk: Desk) => Promise<Value>): Promise<Value> {
  const runs = await openRuns(given);
  try {
    return await use(deskOf(runs)!).catch(unreadable);
  } finally {
    await runs.stop();
  }
}
