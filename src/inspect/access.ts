import { timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';

/** Why a request is refused. The Host check keeps out a site whose name has been pointed at this machine. */
export function refusalOf(request: IncomingMessage, given: string, token: string, isAction: boolean): string {
  const { host = '', origin } = request.headers;
  if (!/^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/.test(host)) return 'The inspector answers only to a loopback host.';
  // A browser names the origin of every POST, so an action without one did not come from the page.
  if ((isAction || origin !== undefined) && origin !== `http://${host}`)
    return 'The inspector answers only to its own page.';
  const [one, other] = [Buffer.from(given), Buffer.from(token)];
  if (one.length !== other.length || !timingSafeEqual(one, other)) {
    return 'The token is missing or out of date. Open the url that startInspector() gave.';
  }
  if (isAction) return request.method === 'POST' ? '' : 'An action needs a POST.';
  return request.method === 'GET' ? '' : 'This address is read-only.';
}
