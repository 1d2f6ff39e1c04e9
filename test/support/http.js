import { once } from 'node:events';
import { Agent, createServer, request } from 'node:http';

/** Serves an app on loopback. `send('POST /path')` sends the target as it is, even a malformed one. */
export async function listen(app) {
  const server = createServer(app).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  const agent = new Agent({ keepAlive: true, maxSockets: 64 });
  return {
    server,
    port,
    url: `http://127.0.0.1:${port}`,
    send: (line, options) => send(port, line, { agent, ...options }),
    close() {
      agent.destroy();
      server.closeAllConnections();
      server.close();
    },
  };
}

/** Resolves to `{ status, headers, text }`. */
export function send(port, line, { body, ...options } = {}) {
  const [path, method = 'GET'] = line.split(' ').reverse();
  return new Promise((resolve, reject) => {
    const req = request({ host: '127.0.0.1', port, method, path, ...options }, (res) => {
      res.toArray().then((chunks) => {
        resolve({
          status: res.statusCode,
          headers: res.headers,
          text: Buffer.concat(chunks).toString(),
        });
      }, reject);
    });
    req.on('error', reject).end(body);
  });
}

/** Runs `task(0)` to `task(count - 1)`, at most `width` at a time. */
export async function inParallel(count, width, task) {
  let next = 0;
  const worker = async () => {
    while (next < count) await task(next++);
  };
  await Promise.all(Array.from({ length: width }, worker));
}
