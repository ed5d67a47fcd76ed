/** The one DBOS workflow, which drives whichever definition a stored run names. */
import { captureScope } from '#platform';
import type { DBOSClient } from '@dbos-inc/dbos-sdk';
import { setTimeout as sleep } from 'node:timers/promises';
import type { AnyTask } from '../../types/task.js';
import type { Catalogue } from '../catalogue.js';
import { Drive, type Engine } from '../replay/drive.js';
import { read, type StoredStart } from '../stored/format.js';
import type { Database } from './database.js';
import { logEngine, messageOf } from './log.js';
import { CANCEL_TOPIC, RESUME_TOPIC, STEP } from './names.js';
import type { Peers } from './peers.js';

export class Runner {
  readonly #drives = new Map<Drive, string>();
  readonly #scope = captureScope();
  #hasLeft = false;

  constructor(
    private readonly peers: Peers,
    private readonly database: Database,
    private readonly client: DBOSClient,
    private readonly tasks: readonly AnyTask[],
    private readonly catalogue: Catalogue,
  ) {}

  /** An error that escaped would end the run for good, so an outage is waited out. */
  async #patiently<Value>(action: () => Promise<Value>): Promise<Value> {
    while (!this.#hasLeft) {
      try {
        return await action();
      } catch (error) {
        logEngine('warn', `could not reach the database, and will try again: ${messageOf(error)}`);
        await sleep(1_000);
      }
    }
    return new Promise(() => undefined);
  }

  #engineFor(id: string): Engine {
    const { DBOS, DBOSWorkflowConflictError } = this.peers.dbos;
    const background: Engine['background'] = async () => {
      const { rows } = await this.database.pool.query<{ attempts: string; topics: string[] }>({
        text: `SELECT recovery_attempts AS attempts,
                 ARRAY(SELECT topic FROM dbos.notifications WHERE destination_uuid = $1) AS topics
               FROM dbos.workflow_status WHERE workflow_uuid = $1`,
        values: [id],
      });
      const { attempts, topics } = rows[0] ?? { attempts: '0', topics: [] as string[] };
      return {
        isRecovery: Number(attempts) > 1 || topics.includes(RESUME_TOPIC),
        isCancelled: topics.includes(CANCEL_TOPIC),
      };
    };
    return {
      step: (produce) => DBOS.runStep(produce, { name: STEP }),
      background: () => this.#patiently(background),
      displaced: () => new DBOSWorkflowConflictError(id),
    };
  }

  readonly run = async (text: string): Promise<string> => {
    const { DBOS, Error: errors } = this.peers.dbos;
    const id = DBOS.workflowID!;
    let drive: Drive | undefined;
    try {
      const start = read<StoredStart>(text);
      const task = this.tasks.find(({ name }) => name === start.task);
      if (!task) throw new Error(`This worker's tasks do not include ${start.task}.`);
      this.#drives.set((drive = new Drive(task, start, this.catalogue, this.#scope)), id);
      return await drive.run(this.#engineFor(id));
    } catch (error) {
      if (error instanceof errors.DBOSWorkflowConflictError || error instanceof errors.DBOSWorkflowCancelledError)
        throw error;
      // To DBOS a run that is set aside is a cancelled one, which unlike a failed one can be resumed.
      logEngine('error', `the run ${id} is set aside. ${messageOf(error)}`);
      await this.#patiently(() => this.client.cancelWorkflow(id));
      throw new errors.DBOSWorkflowCancelledError(id);
    } finally {
      this.#drives.delete(drive!);
    }
  };

  /** One query serves all of a worker's runs, where `DBOS.recv` would cost each of them writes and a poll. */
  async passOnCancels(): Promise<void> {
    if (this.#drives.size === 0) return;
    const { rows } = await this.database.pool.query<{ id: string }>(
      'SELECT destination_uuid AS id FROM dbos.notifications WHERE topic = $1 AND destination_uuid = ANY($2)',
      [CANCEL_TOPIC, [...this.#drives.values()]],
    );
    for (const { id } of rows) this.cancel(id);
  }

  cancel(id: string): void {
    for (const [drive, other] of this.#drives) if (other === id) drive.cancel();
  }

  leave(): void {
    this.#hasLeft = true;
    for (const drive of this.#drives.keys()) drive.abandon();
  }
}
