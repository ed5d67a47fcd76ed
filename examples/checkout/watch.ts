/** The same four orders, slowed down and shown in the inspector. */
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { configure } from 'taskchart';
import { startInspector } from 'taskchart/inspect';
import { playScenarios } from './scenarios.js';

const { url, inspect } = await startInspector({ port: Number(process.env.PORT ?? 0) });
const linger = (): Promise<void> => sleep(400 + Math.random() * 400);
configure({ settings: { inspect }, callbacks: { beforeExecution: linger, beforeRollback: linger } });

console.log(`Open ${url}\n`);
for (;;) {
  await playScenarios();
  console.log(`\nThe runs are at ${url}\nPress Enter to place the orders again, or Ctrl+C to stop.`);
  await once(process.stdin, 'data');
}
