import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';

/** An HTTP server of our own on a free port. */
export async function serve(listener?: RequestListener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  const close = () => new Promise((done) => server.close(done).closeAllConnections());
  return { port, url: `http://127.0.0.1:${port}`, close };
}

/** A port that was ours a moment ago, and on which nothing listens now. */
export async function closedPort() {
  const { port, url, close } = await serve();
  await close();
  return { port, url };
}
