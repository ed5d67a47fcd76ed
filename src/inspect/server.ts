/// <reference path="./page.d.ts" />
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { InspectionEvent } from 'xstate';
import { checker } from '../model/definition/checker.js';
import type { StoredRuns } from '../types/operations.js';
import { refusalOf } from './access.js';
import { History } from './history.js';
import { Recorder } from './recorder.js';
import { deskOf } from './stored/desk.js';
import { BadRequest, StoredRoutes } from './stored/routes.js';
import { stream } from './stream.js';

export interface InspectorOptions {
  /** Default: any free port. */
  port?: number | undefined;
  /** How many runs are kept. Default: 200. */
  history?: number | undefined;
  /** A worker or a connection from `taskchart/durable`. The page then shows its stored runs, and can mend them. */
  runs?: StoredRuns | undefined;
}

export interface RunningInspector {
  /** The page's address. It holds the token, so treat it as a secret. */
  readonly url: string;
  /** For the `inspect` option or setting. */
  readonly inspect: (event: InspectionEvent) => void;
  /** Stops the server and the recording. It leaves `runs` open. */
  readonly close: () => Promise<void>;
}

const HOST = '127.0.0.1';

function reply(response: ServerResponse, status: number, type: string, body: string): void {
  response.writeHead(status, { 'Content-Type': `${type}; charset=utf-8` }).end(body);
}

function replyWith(response: ServerResponse, data: unknown): void {
  if (data === undefined) reply(response, 404, 'text/plain', 'Not found.');
  else reply(response, 200, 'application/json', JSON.stringify(data));
}

/**
 * Serves a page on loopback that shows runs as they happen, and with `runs` those that are stored.
 * @example
 * const { url, inspect, close } = await startInspector();
 * configure({ settings: { inspect } });
 */
export async function startInspector(options: InspectorOptions = {}): Promise<RunningInspector> {
  const check = checker('startInspector');
  const given = check.object('the options', options, 'option', ['port', 'history', 'runs']);
  const port = check.integer('port', given.port ?? 0, 0);
  if (port > 65_535) check.expected('port', 'at most 65535', port);
  const history = new History(check.integer('history', given.history ?? 200, 1));
  const desk = deskOf(given.runs);
  if (!desk && given.runs !== undefined)
    check.expected('runs', 'what startWorker() or connect() resolves with', given.runs);
  const stored = desk && new StoredRoutes(desk);
  const recorder = new Recorder(history);
  const token = randomBytes(24).toString('base64url');
  const { html, policy } = await import('#page');

  const server = createServer((request, response) => {
    const [path = '', ...search] = (request.url ?? '').split('?');
    const query = new URLSearchParams(search.join('?'));
    response.setHeader('Content-Security-Policy', policy).setHeader('Cache-Control', 'no-store');
    response.setHeader('Referrer-Policy', 'no-referrer').setHeader('X-Content-Type-Options', 'nosniff');
    const refusal = refusalOf(request, query.get('token') ?? '', token, !!stored && path === '/stored/act');
    if (refusal) return reply(response, 403, 'text/plain', refusal);
    if (path === '/') return reply(response, 200, 'text/html', html);
    if (path === '/events') return stream(history, response, !!stored);
    if (path === '/run')
      return replyWith(response, history.tasksSince(Number(query.get('key')), Number(query.get('since'))));
    Promise.resolve(stored?.answer(path, query))
      .then((data) => replyWith(response, data))
      .catch((error: Error) => reply(response, error instanceof BadRequest ? 400 : 503, 'text/plain', error.message));
  });

  await once(server.listen(port, HOST), 'listening').catch((cause: NodeJS.ErrnoException) => {
    const problem = cause.code === 'EADDRINUSE' ? 'is in use' : `cannot be opened (${cause.code})`;
    throw new Error(`startInspector: port ${port} ${problem}. Give another port, or none for a free one.`, { cause });
  });

  return {
    url: `http://${HOST}:${(server.address() as AddressInfo).port}/?token=${token}`,
    inspect: recorder.inspect,
    async close() {
      recorder.closed = true;
      stored?.close();
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}
