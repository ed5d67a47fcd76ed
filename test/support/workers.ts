/** Workers in processes of their own, running `test/durable/fixtures/shop.mjs` on the built package. */
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';

export const until = (condition) => vi.waitUntil(condition, { timeout: 120_000, interval: 20 });

export function fleet(defaults) {
  const folder = mkdtempSync(join(tmpdir(), 'taskchart-fleet-'));
  const alive = new Set();
  const kill = (child) => (alive.has(child) ? (child.kill('SIGKILL'), child.exited) : undefined);
  onTestFinished(async () => {
    await Promise.all([...alive].map(kill));
    rmSync(folder, { recursive: true, force: true });
  });
  return {
    folder,
    alive,
    kill,
    /** Stops the worker, and waits for its process to end by itself. */
    stop: (child) => (child.send({ timeout: child.drainFor }), child.exited),
    /** `ready` gives the error's message if the worker could not start. */
    spawn(options, env) {
      const argument = JSON.stringify({ dataDir: join(folder, 'data'), ...defaults, ...options });
      const child = fork('test/durable/fixtures/worker.mjs', [argument], {
        execArgv: [],
        env: { ...process.env, SHOP: folder, TMPDIR: folder, ...env },
        stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
      });
      alive.add(child);
      child.log = '';
      child.stderr.on('data', (text) => (child.log += text));
      child.exited = once(child, 'exit').then(() => alive.delete(child));
      child.ready = Promise.race([once(child, 'message').then(([message]) => message), child.exited]);
      return child;
    },
    /** What the shop's tasks have done, in order. */
    events(order) {
      const path = join(folder, 'events');
      const lines = existsSync(path) ? readFileSync(path, 'utf8').split('\n').slice(0, -1) : [];
      return lines.map((line) => JSON.parse(line)).filter((event) => order === undefined || event.order === order);
    },
  };
}
