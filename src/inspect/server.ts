/// <reference path="./page.d.ts" />
import { randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { InspectionEvent } from 'xstate';
import { checker } from '../model/definition/checker.js';
import { History } from './history.js';
import { Recorder } from './recorder.js';
import { stream } from './stream.js';

export interface InspectorOptions {
  /** Default: any free port. */
  port?: number | undefined;
  /** How many runs are kept. Default: 200. */
  history?: number | undefined;
}

export interface RunningInspector {
  /** The page's address. It holds the token, so treat it as a secret. */
  readonly url: string;
  /** For the `inspect` option or setting. */
  readonly inspect: (event: InspectionEvent) => void;
  /** Stops the server and the recording. */
  readonly close: () => Promise<void>;
}

const HOST = '127.0.0.1';

/** Why a request is refused. The Host check keeps out a site whose name has been pointed at this machine. */
function refusalOf({ headers: { host = '', origin }, method }: IncomingMessage, given: string, token: string): string {
  if (!/^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/.test(host)) return 'The inspector answers only to a loopback host.';
  if (origin !== undefined && origin !== `http://${host}`) return 'The inspector answers only to its own page.';
  const [one, other] = [Buffer.from(given), Buffer.from(token)];
  if (one.length !== other.length || !timingSafeEqual(one, other)) {
    return 'The token is missing or out of date. Open the url that startInspector() gave.';
  }
  return method === 'GET' ? '' : 'The inspector is read-only.';
}

function reply(response: ServerResponse, status: number, type: string, body: string): void {
  response.writeHead(status, { 'Content-Type': `${type}; charset=utf-8` }).end(body);
}

/**
 * Serves a page on loopback that shows runs as they happen.
 * @example
 * const { url, inspect, close } = await startInspector();
 * configure({ settings: { inspect } });
 */
export async function startInspector(options: InspectorOptions = {}): Promise<RunningInspector> {
  const check = checker('startInspector');
  const given = check.object('the options', options, 'option', ['port', 'history']);
  const port = check.integer('port', given.port ?? 0, 0);
  if (port > 65_535) check.expected('port', 'at most 65535', port);
  const history = new History(check.integer('history', given.history ?? 200, 1));
  const recorder = new Recorder(history);
  const token = randomBytes(24).toString('base64url');
  const { html, policy } = await import('#page');

  const server = createServer((request, response) => {
    const [path, search] = (request.url ?? '').split('?');
    const query = new URLSearchParams(search);
    response.setHeader('Content-Security-Policy', policy).setHeader('Cache-Control', 'no-store');
    response.setHeader('Referrer-Policy', 'no-referrer').setHeader('X-Content-Type-Options', 'nosniff');
    const refusal = refusalOf(request, query.get('token') ?? '', token);
    if (refusal) return reply(response, 403, 'text/plain', refusal);
    if (path === '/') return reply(response, 200, 'text/html', html);
    if (path === '/events') return stream(history, response);
    const changes = path === '/run' && history.tasksSince(Number(query.get('key')), Number(query.get('since')));
    if (changes) reply(response, 200, 'application/json', JSON.stringify(changes));
    else reply(response, 404, 'text/plain', 'Not found.');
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
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}
