import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

const WRITES = ['insert', 'update', 'delete'];

/**
 * A TCP proxy in front of a mongod on loopback. `proxy.fault(command, bytes)` is asked at each write:
 *   'cut'       the write is applied, and the connection closes in place of the reply
 *   'withhold'  the write is applied, and the reply never comes
 *   'delay'     the write is held until `proxy.deliver()`, even if its client has gone
 */
export async function faultyProxy(uri) {
  const sockets = new Set();
  const held = [];
  const proxy = {
    faults: 0,
    fault: () => undefined,
    deliver: () => Promise.all(held.splice(0).map((release) => release())),
  };

  const server = createServer((client) => {
    const upstream = connect(Number(new URL(uri).port), '127.0.0.1');
    let fault;
    for (const socket of [client, upstream]) sockets.add(socket.on('error', () => {}));
    client.on('close', () => fault === 'delay' || upstream.destroy());
    upstream.on('close', () => client.destroy());
    upstream.on('data', (reply) =>
      fault === 'cut' ? client.destroy() : fault || client.write(reply),
    );

    onMessage(client, (message) => {
      // An OP_MSG's first field, which names the command, starts at byte 26.
      const command = message.toString('latin1', 26, message.indexOf(0, 26));
      fault = WRITES.includes(command) ? proxy.fault(command, message) : undefined;
      if (fault) proxy.faults++;
      if (fault !== 'delay') return upstream.write(message);
      held.push(() => {
        upstream.write(message);
        return once(upstream, 'data');
      });
    });
  }).listen(0, '127.0.0.1');

  await once(server, 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return Object.assign(proxy, {
    uri: `mongodb://127.0.0.1:${server.address().port}/?directConnection=true`,
  });
}

function onMessage(socket, listener) {
  let bytes = Buffer.alloc(0);
  socket.on('data', (chunk) => {
    bytes = Buffer.concat([bytes, chunk]);
    while (bytes.length >= 4 && bytes.length >= bytes.readInt32LE()) {
      const length = bytes.readInt32LE();
      listener(bytes.subarray(0, length));
      bytes = bytes.subarray(length);
    }
  });
}
