/** Kills a worker in the middle of a run, and lets a second one finish it. */
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

const folder = await mkdtemp(join(tmpdir(), 'taskchart-example-'));

async function runWorker(killAt?: string): Promise<void> {
  const child = fork(new URL('worker.ts', import.meta.url), [folder], { stdio: ['ignore', 'pipe', 'inherit', 'ipc'] });
  createInterface(child.stdout!).on('line', (line) => {
    console.log(line);
    if (killAt && line.includes(killAt)) child.kill('SIGKILL');
  });
  const [code] = (await once(child, 'close')) as [number | null];
  if (code) process.exitCode = code;
}

console.log('The first worker starts, and makes its database.');
await runWorker('booking the hotel');
console.log('\nIt was killed with SIGKILL. A second worker starts on the same folder.');
await runWorker();
await rm(folder, { recursive: true });
