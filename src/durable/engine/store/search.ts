/** Finding runs. Every filter is applied by the database, on an index, and no record is read. */
import type { RunCounts, RunQuery, RunRow } from '../../../types/operations.js';
import { MissingKey, type Cipher, type Keyring } from '../keyring.js';
import type { Session } from '../postgres/session.js';
import { BRIEFLY } from '../postgres/sql.js';
import { cipherOf, RUN, type Run } from './runs.js';
import type { Store } from './store.js';
import { readWaiting } from './waiting.js';

const NEEDS_PERSON = "(outstanding > 0 OR status = 'setAside')";
const REMEMBERED_PAGES = 100;

type Place = Pick<Run, 'created_at' | 'serial'>;

function cipherIfAny(keyring: Keyring, run: Run): Cipher | undefined {
  try {
    return run.waiting === null && run.reason === null ? undefined : cipherOf(keyring, run);
  } catch (error) {
    if (error instanceof MissingKey) return undefined;
    throw error;
  }
}

/** That a worker lacked the key is said in plain text. */
export function reasonOf({ reason }: Run, cipher: Cipher | undefined): string | undefined {
  const text = reason?.startsWith('"') ? reason : reason && cipher?.open(reason);
  return text ? (JSON.parse(text) as string) : undefined;
}

/** Without the key it leaves out what is sealed. */
export function rowOf(keyring: Keyring, run: Run): RunRow {
  const { id, task, status, outstanding } = run;
  const cipher = cipherIfAny(keyring, run);
  return {
    ...{ id, task, status, version: run.version ?? undefined, createdAt: Number(run.created_at) },
    ...{ waiting: readWaiting(run.waiting, cipher), outstanding, reason: reasonOf(run, cipher) },
  };
}

function whereOf(query: RunQuery, after: Place | undefined, values: unknown[]): string {
  const given = (value: unknown): string => `$${values.push(value)}`;
  const either = (wanted: boolean | undefined, test: string): string | false =>
    wanted !== undefined && (wanted ? test : `NOT (${test})`);
  const tests = [
    ...(['id', 'status', 'task', 'version'] as const).map(
      (column) => query[column] !== undefined && `${column} = ${given(query[column])}`,
    ),
    either(query.waiting, 'waiting IS NOT NULL'),
    either(query.outstanding, 'outstanding > 0'),
    either(query.needsPerson, NEEDS_PERSON),
    query.idPrefix && `id LIKE ${given(`${query.idPrefix.replace(/[\\%_]/g, '\\$&')}%`)}`,
    after && `(created_at, serial) < (${given(after.created_at)}::bigint, ${given(after.serial)}::bigint)`,
  ];
  return tests.filter(Boolean).join(' AND ') || 'true';
}

export class Search {
  /** Where the latest pages ended, so that paging can go on after that run has been deleted. */
  readonly #pageEnds = new Map<string, Place>();

  constructor(private readonly store: Store) {}

  async #placeOf(session: Session, id: string): Promise<Place> {
    const text = 'SELECT created_at::text, serial::text FROM app.taskchart_runs WHERE id = $1';
    const place = this.#pageEnds.get(id) ?? (await session.first<Place>(text, id));
    if (place) return place;
    throw new Error(`list: after must be the id of a run, and there is none with the id ${JSON.stringify(id)}.`);
  }

  #remember({ id, created_at, serial }: Run): void {
    this.#pageEnds.delete(id);
    this.#pageEnds.set(id, { created_at, serial });
    if (this.#pageEnds.size > REMEMBERED_PAGES) this.#pageEnds.delete([...this.#pageEnds.keys()][0]!);
  }

  readonly find = async (query: RunQuery): Promise<RunRow[]> => {
    const { sql, mirrors, keyring } = this.store;
    // Postgres refuses a NUL, so nothing that is stored has one.
    if ([query.id, query.idPrefix, query.task, query.version].some((text) => text?.includes('\0'))) return [];
    await mirrors.refresh();
    const runs = await sql.use(async (session) => {
      const values: unknown[] = [Math.min(query.limit, Number.MAX_SAFE_INTEGER)];
      const where = whereOf(
        query,
        query.after === undefined ? undefined : await this.#placeOf(session, query.after),
        values,
      );
      return session.rows<Run>(
        `SELECT ${RUN} FROM app.taskchart_runs AS run WHERE ${where} ORDER BY run.created_at DESC, run.serial DESC LIMIT $1`,
        ...values,
      );
    }, BRIEFLY);
    if (runs.length > 0 && query.id === undefined) this.#remember(runs.at(-1)!);
    return runs.map((run) => rowOf(keyring, run));
  };

  readonly count = async (): Promise<RunCounts> => {
    await this.store.mirrors.refresh();
    const text = `SELECT count(*)::int AS "needsPerson", count(*) FILTER (WHERE outstanding > 0)::int AS outstanding,
        count(*) FILTER (WHERE status = 'setAside')::int AS "setAside",
        (SELECT count(*)::int FROM app.taskchart_runs WHERE waiting IS NOT NULL) AS waiting
      FROM app.taskchart_runs WHERE ${NEEDS_PERSON}`;
    return (await this.store.sql.use((session) => session.first<RunCounts>(text), BRIEFLY))!;
  };
}
