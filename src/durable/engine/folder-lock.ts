/** One process to a folder. The lock is a socket that its holder listens on, so it ends with the process. */
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdir, rm } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';

async function isHeld(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, 'connect');
    return true;
  } catch (error) {
    return !['ECONNREFUSED', 'ENOENT'].includes((error as NodeJS.ErrnoException).code!);
  } finally {
    socket.destroy();
  }
}

/** Gives the function that unlocks it, or nothing if another process has it. Each listens first, so two never both win. */
export async function lockFolder(folder: string): Promise<(() => Promise<unknown>) | undefined> {
  const own = `lock-${randomBytes(6).toString('hex')}`;
  const server = createServer((socket) => socket.destroy());
  await once(server.listen(join(folder, own)), 'listening');
  const unlock = (): Promise<unknown> => once(server.close(), 'close');
  for (const name of await readdir(folder)) {
    if (name === own || !/^lock-[0-9a-f]{12}$/.test(name)) continue;
    if (await isHeld(join(folder, name))) return void (await unlock());
    await rm(join(folder, name), { force: true });
  }
  return unlock;
}
