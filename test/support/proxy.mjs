/** A loopback proxy in front of a test's own Postgres, which can misbehave as a network does. */
import { once } from 'node:events';
import { connect, createServer } from 'node:net';

export async function startProxy(databaseUrl) {
  const url = new URL(databaseUrl);
  const port = Number(url.port);
  const links = new Set();
  const proxy = {
    /** Milliseconds by which each request is held up. */
    delay: 0,
    /** Sees the text of each request. If it says true, the connection drops in place of the reply. */
    dropsReply: undefined,
    /** Whether new connections are dropped at once. */
    isRefusing: false,
    cut() {
      for (const link of links) link.drop();
    },
    /** The open connections stay open, and carry nothing more. */
    silence() {
      for (const link of links) link.isSilent = true;
    },
    async stop() {
      proxy.cut();
      await once(server.close(), 'close');
    },
  };
  const server = createServer({ noDelay: true }, (near) => {
    if (proxy.isRefusing) return near.destroy();
    const far = connect({ port, host: '127.0.0.1', noDelay: true });
    const link = { drop: () => (links.delete(link), near.destroy(), far.destroy()) };
    let sent = Promise.resolve();
    links.add(link);
    near.on('data', (data) => {
      if (link.isSilent) return;
      link.isDoomed ||= proxy.dropsReply?.(data.toString('latin1'), link);
      const due = proxy.delay && new Promise((resolve) => setTimeout(resolve, proxy.delay));
      sent = sent.then(() => due).then(() => far.write(data));
    });
    far.on('data', (data) => link.isSilent || (link.isDoomed ? link.drop() : near.write(data)));
    for (const socket of [near, far])
      socket.on('error', () => undefined).on('close', () => link.isSilent || link.drop());
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  url.port = String(server.address().port);
  return Object.assign(proxy, { url: url.href });
}
