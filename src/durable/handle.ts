/** What can be asked of one stored run. */
import { readAnswer } from '../model/definition/answers.js';
import type { Result } from '../types/result.js';
import type { AnyTask } from '../types/task.js';
import type { AnswerReceipt } from '../types/wait.js';
import { limitOf, type Access } from './access.js';
import type { Catalogue } from './catalogue.js';
import { sendAnswer } from './engine/store/answers.js';
import { deleteRun } from './engine/store/removal.js';
import { cancelRun, requestRollback, resumeRun } from './engine/store/requests.js';
import { cipherOf, noSuchRun } from './engine/store/runs.js';
import { rowOf } from './engine/store/search.js';
import { reportRun } from './operations.js';
import { readEnd } from './stored/end.js';
import { read, type StoredStart } from './stored/format.js';
import { progressOf } from './stored/progress.js';
import { writeAnswer } from './stored/start.js';
import type { RunHandle, RunProgress } from './types.js';

export function handleOf(access: Access, id: string, catalogue: Catalogue): RunHandle {
  const { store, endings, local } = access;

  async function result(): Promise<Result> {
    const run = await endings.of(id);
    if (run.status === 'setAside') {
      const why = rowOf(store.keyring, run).reason?.replace(/\.$/, '') ?? 'the reason is encrypted';
      throw new Error(`The run ${id} is set aside, neither finished nor undone: ${why}. Mend that, then resume() it.`);
    }
    const { open } = cipherOf(store.keyring, run);
    return readEnd(open(run.end_record!), read<StoredStart>(open(run.start_record!)), catalogue);
  }

  async function answer(wait: AnyTask, value?: unknown, options?: unknown): Promise<AnswerReceipt> {
    const { values, ...address } = await readAnswer(wait, value, options);
    const verdict = await sendAnswer(store, id, {
      ...address,
      record: writeAnswer(values, address.name, await limitOf(access)),
    });
    local?.nudge(id);
    return verdict;
  }

  async function progress(): Promise<RunProgress> {
    const report = await reportRun(store, id, { withValues: false });
    if (!report) throw noSuchRun(id);
    return progressOf(report.root);
  }

  return {
    id,
    result,
    answer,
    status: async () => (await store.get(id)).status,
    cancel: () => cancelRun(store, id).then(() => local?.nudge(id)),
    resume: () => resumeRun(store, id),
    retryRollback: () => requestRollback(store, id).then(result),
    progress,
    delete: async () => void (await deleteRun(store, id, { force: true })),
  };
}
