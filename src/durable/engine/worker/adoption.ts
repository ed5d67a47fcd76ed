/** Queuing again what DBOS has given to a worker and nothing is driving: that worker has died, or never heard of it. */
import type { WorkflowStatus } from '@dbos-inc/dbos-sdk';
import { FORMAT_1, QUEUE, SUSPECTS_QUEUE, TURN, WORKER_PREFIX } from '../names.js';
import type { Session } from '../postgres/session.js';
import { ONCE } from '../postgres/sql.js';
import { requeueMirror } from '../store/format-1.js';
import { takeBack } from '../store/holding.js';
import { isOpen, lockRun, type Run } from '../store/runs.js';
import type { Store } from '../store/store.js';
import { replaceTurn, turnIn } from '../store/turns.js';
import { deadAmong } from '../store/workers.js';
import type { Identity } from './identity.js';
import type { Runner } from './runner.js';

/** A worker whose connection was cut takes its lock again within this, and DBOS starts a workflow that it has dequeued. */
const DOUBT_MS = 450;

/** In a large fleet the sweep rests for so long for each workflow that it saw. A worker's death ends the rest. */
const REST_MS = 5;

const GIVEN_UP = ['CANCELLED', 'ERROR', 'MAX_RECOVERY_ATTEMPTS_EXCEEDED'] as const;

export class Adoption {
  /** When each was first found unattended. */
  #doubts = new Map<string, number>();
  #restUntil = 0;

  constructor(
    private readonly store: Store,
    private readonly identity: Identity,
    private readonly runner: Runner,
  ) {}

  #pending(session: Session, workflowIDs?: string[]): Promise<WorkflowStatus[]> {
    const query = { workflowName: [TURN, FORMAT_1.workflow], workflowIDs, loadInput: !!workflowIDs, loadOutput: false };
    return session.dbos((client) => client.listWorkflows({ ...query, status: 'PENDING' }));
  }

  async #unattended(session: Session): Promise<WorkflowStatus[]> {
    const pending = await this.#pending(session);
    this.#restUntil = Date.now() + pending.length * REST_MS;
    const others = new Set(pending.map(({ executorId }) => executorId!));
    others.delete(this.identity.id);
    const dead = new Set(await deadAmong(this.store, session, [...others]));
    return pending.filter(({ workflowID, workflowName, executorId, applicationVersion }) => {
      if (executorId === this.identity.id) return !this.runner.has(workflowID);
      // A worker of an earlier release dequeues turns, and cannot play them.
      if (workflowName === TURN) return dead.has(executorId!) || !executorId!.startsWith(WORKER_PREFIX);
      return dead.has(executorId!) && applicationVersion === this.identity.version;
    });
  }

  async #adopt(session: Session, { workflowID, executorId }: WorkflowStatus): Promise<void> {
    const look = async (): Promise<WorkflowStatus | undefined> =>
      (await this.#pending(session, [workflowID])).find((workflow) => workflow.executorId === executorId);
    const workflow = await look();
    if (!workflow) return;
    const isTurn = workflow.workflowName === TURN;
    const { id, turn } = turnIn(workflowID, isTurn ? workflow.input! : []);
    const run = await (isTurn ? lockRun(session, id) : this.store.lock(session, id));
    // Another worker may have been quicker to the lock.
    if (!(await look()) || (executorId === this.identity.id && this.runner.has(workflowID))) return;
    if (run?.is_mirror) return requeueMirror(session, id);
    if (run?.turn === turn && isOpen(run)) return this.#requeue(session, run);
    await session.dbos((client) => client.cancelWorkflow(workflowID));
  }

  async #requeue(session: Session, run: Run): Promise<void> {
    const isSuspect = (await takeBack(session, run)) >= Math.min(3, this.identity.maxRecoveries);
    await replaceTurn(session, run, isSuspect ? SUSPECTS_QUEUE : QUEUE);
  }

  /** A worker of an earlier release that adopts a run which has been moved cannot read it, and cancels its workflow. */
  async #rescueMoved(): Promise<void> {
    const { sql } = this.store;
    const given = await sql.use(async (session) => {
      const text = "SELECT id FROM app.taskchart_runs WHERE is_moved AND turn = 0 AND status = 'running'";
      const workflowIDs = (await session.rows<Pick<Run, 'id'>>(text)).map(({ id }) => id);
      const query = { workflowIDs, loadInput: false, loadOutput: false };
      return workflowIDs.length === 0
        ? []
        : session.dbos((client) => client.listWorkflows({ ...query, status: [...GIVEN_UP] }));
    }, ONCE);
    for (const { workflowID } of given) {
      await sql.transaction(async (session) => {
        const run = await lockRun(session, workflowID);
        if (run?.turn === 0 && isOpen(run)) await this.#requeue(session, run);
      }, ONCE);
    }
  }

  /** It adopts what is unattended in two sweeps in a row, or in one where other workers are known to be dead. */
  async sweep({ isUrgent, othersAreDead }: Record<'isUrgent' | 'othersAreDead', boolean>): Promise<void> {
    if (!isUrgent && this.#doubts.size === 0 && Date.now() < this.#restUntil) return;
    const { sql } = this.store;
    const earlier = this.#doubts;
    this.forget();
    for (const workflow of await sql.use((session) => this.#unattended(session), ONCE)) {
      const key = `${workflow.executorId} ${workflow.workflowID}`;
      const since = earlier.get(key) ?? Date.now();
      const isSure = Date.now() - since >= DOUBT_MS || (othersAreDead && workflow.executorId !== this.identity.id);
      if (isSure) await sql.transaction((session) => this.#adopt(session, workflow), ONCE);
      else this.#doubts.set(key, since);
    }
    if (this.store.app === undefined) await this.#rescueMoved();
  }

  forget(): void {
    this.#doubts = new Map();
  }
}
