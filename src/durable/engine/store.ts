/** Stored runs, as any process sees them. */
import type { DBOSClient, WorkflowStatus } from '@dbos-inc/dbos-sdk';
import { read, type StoredEnd, type StoredStart } from '../stored/format.js';
import type { ListOptions, RunInfo, RunStatus } from '../types.js';
import type { Database } from './database.js';
import { WORKFLOW } from './names.js';
import { repeat } from './repeat.js';

const POLL_MS = 50;
const PAGE = 500;

const OPEN = { queued: ['ENQUEUED'], running: ['PENDING'] } as const;
const SET_ASIDE = ['MAX_RECOVERY_ATTEMPTS_EXCEEDED', 'CANCELLED', 'ERROR'] as const;

export const startOf = (row: WorkflowStatus): StoredStart => read(row.input?.[0]);

export function statusOf({ status, output }: WorkflowStatus): RunStatus {
  if (status === 'SUCCESS') return read<StoredEnd>(output).results[0]!.verdict.status;
  return status === 'ENQUEUED' ? 'queued' : status === 'PENDING' ? 'running' : 'setAside';
}

export class Store {
  readonly #waiters = new Map<string, ((row: WorkflowStatus | Error | undefined) => void)[]>();
  #stopPolling: (() => Promise<void>) | undefined;
  #isClosed = false;

  constructor(
    readonly client: DBOSClient,
    private readonly database: Database,
  ) {}

  checkOpen(): void {
    if (this.#isClosed) throw new Error('This worker or connection has been stopped.');
  }

  async row(id: string): Promise<WorkflowStatus> {
    this.checkOpen();
    const [row] = await this.client.listWorkflows({ workflowIDs: [id], workflowName: WORKFLOW });
    if (!row) throw new Error(`There is no run with the id ${JSON.stringify(id)}.`);
    return row;
  }

  /** Waits until the run has ended or been set aside, through any outage. One query serves everyone who waits. */
  async settled(id: string): Promise<WorkflowStatus> {
    this.checkOpen();
    const row = await new Promise<WorkflowStatus | Error | undefined>((resolve) => {
      this.#waiters.set(id, [...(this.#waiters.get(id) ?? []), resolve]);
      this.#stopPolling ??= repeat('ask for results', POLL_MS, () => this.#poll());
      // It may have ended long ago. If this fails, the polling goes on.
      this.#deliver([id]).catch(() => undefined);
    });
    if (row instanceof Error) throw row;
    return row ?? this.row(id);
  }

  async #poll(): Promise<void> {
    if (this.#waiters.size === 0) return;
    const { rows } = await this.database.pool.query<{ id: string }>(
      `SELECT id FROM unnest($1::text[]) AS id WHERE NOT EXISTS (
         SELECT FROM dbos.workflow_status WHERE workflow_uuid = id AND status IN ('ENQUEUED', 'PENDING'))`,
      [[...this.#waiters.keys()]],
    );
    if (rows.length > 0) await this.#deliver(rows.map(({ id }) => id));
  }

  async #deliver(workflowIDs: string[]): Promise<void> {
    const found = await this.client.listWorkflows({ workflowIDs, workflowName: WORKFLOW });
    const byId = new Map(found.map((row) => [row.workflowID, row]));
    for (const id of workflowIDs) {
      const row = byId.get(id);
      if (row?.status !== 'ENQUEUED' && row?.status !== 'PENDING') this.#tell(id, row);
    }
  }

  #tell(id: string, row: WorkflowStatus | Error | undefined): void {
    for (const resolve of this.#waiters.get(id) ?? []) resolve(row);
    this.#waiters.delete(id);
  }

  /** To DBOS every run that ended is a success, so ours are told apart here, a page at a time. */
  async list({ status, version, limit }: ListOptions & { limit: number }): Promise<RunInfo[]> {
    this.checkOpen();
    const statuses = status && ({ ...OPEN, setAside: SET_ASIDE }[status as string] ?? (['SUCCESS'] as const));
    const query = {
      workflowName: WORKFLOW,
      status: statuses && [...statuses],
      applicationVersion: version,
      sortDesc: true,
    };
    const runs = new Map<string, RunInfo>();
    for (let offset = 0, more = true; more && runs.size < limit; offset += PAGE) {
      const rows = await this.client.listWorkflows({ ...query, offset, limit: PAGE });
      more = rows.length === PAGE;
      for (const row of rows) {
        const { workflowID: id, applicationVersion, createdAt } = row;
        const run = { id, task: startOf(row).task, status: statusOf(row), version: applicationVersion || undefined };
        if (!status || run.status === status)
          runs.set(id, { ...run, createdAt: new Date(createdAt), waiting: [], outstanding: 0 });
      }
    }
    return [...runs.values()].slice(0, limit);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#stopPolling?.();
    await this.#poll().catch(() => undefined);
    for (const id of this.#waiters.keys()) {
      this.#tell(id, new Error(`Stopped while waiting for the run ${id}, which is still stored and goes on.`));
    }
    await this.client.destroy();
  }
}
