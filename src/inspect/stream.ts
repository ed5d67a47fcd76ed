/** Tells open pages which runs have changed, as server-sent events. */
import type { ServerResponse } from 'node:http';
import { charts } from '../actors/machines.js';
import { chartOf } from './chart.js';
import type { History } from './history.js';
import type { Update } from './protocol.js';

const INTERVAL = 100;

/** Nothing is queued for a page: one that has fallen behind gets a single update when it has caught up. */
export function stream(history: History, response: ServerResponse, hasStored: boolean): void {
  let version = 0;
  const send = (setup?: Update['setup']): void => {
    const update: Update = { ...history.runsSince(version), ...(setup && { setup }) };
    version = history.version;
    response.write(`retry: 500\ndata: ${JSON.stringify(update)}\n\n`);
  };
  response.writeHead(200, { 'Content-Type': 'text/event-stream' });
  const drawn = { task: chartOf(charts.task), workflow: chartOf(charts.workflow), rollback: chartOf(charts.rollback) };
  send({ charts: drawn, history: history.limit, hasStored });
  const timer = setInterval(() => {
    history.review();
    if (history.version > version && !response.writableNeedDrain) send();
  }, INTERVAL);
  response.on('close', () => clearInterval(timer));
}
