/** For a dashboard that is started before the first worker: runs that cannot be read until one has made their tables. */
import type { Connection } from '../durable/index.js';
import { deskOf } from '../inspect/stored/desk.js';
import { OPERATIONS } from '../support/operations-key.js';
import type { Operations, StoredRuns } from '../types/operations.js';

export function lateRuns(
  open: () => Promise<Connection>,
  app: string | undefined,
): StoredRuns & Pick<Connection, 'stop'> {
  let opening: Promise<Connection> | undefined;
  let connection: Connection | undefined;
  async function reach(): Promise<Operations> {
    connection ??= await (opening ??= open().finally(() => (opening = undefined)));
    return deskOf(connection)!.operations;
  }
  const operations: Operations = {
    app,
    search: async (query) => (await reach()).search(query),
    counts: async () => (await reach()).counts(),
    report: async (id) => (await reach()).report(id),
    delete: async (id, options) => (await reach()).delete(id, options),
    hasWorker: async (version) => (await reach()).hasWorker(version),
  };
  const runs = {
    // A run is looked up before it is acted on.
    get: (id: string) => connection!.get(id),
    stop: async () => (connection ?? (await opening?.catch(() => undefined)))?.stop(),
    [OPERATIONS]: operations,
  };
  return runs;
}
