/** Which errors of the database are worth waiting out. */

const fromDatabase = new WeakSet<object>();

/** Notes that the driver threw this, and not the code around it. */
export function blameDatabase(error: unknown): never {
  if (error instanceof Error && !(error instanceof TypeError || error instanceof RangeError)) fromDatabase.add(error);
  throw error;
}

/** The SQLSTATE of an error that the server sent. */
export const sqlStateOf = (error: unknown): string | undefined =>
  error instanceof Error && 'severity' in error ? String((error as { code?: unknown }).code) : undefined;

const isOf =
  (states: RegExp) =>
  (error: unknown): boolean =>
    fromDatabase.has(error as object) && states.test(sqlStateOf(error) ?? '08000');

/** Lost connections, read-only spells, deadlocks, full disks, locks, timeouts, shutdowns and I/O errors. */
export const passesByItself = isOf(/^(08|25006|25P0[34]|40|53|55|57|58)/);

/** Anything but a fault of the data itself. A worker also outwaits a password or a grant that someone is changing. */
export const mayPass = isOf(/^(?!22|23|54)/);
