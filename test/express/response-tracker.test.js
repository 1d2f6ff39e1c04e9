import { once } from 'node:events';
import { IncomingMessage, ServerResponse } from 'node:http';
import { connect } from 'node:net';
import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import compression from 'compression';
import { describe, expect, test } from 'vitest';
import { TimeUnit } from '../../src/index.js';
import { freshCounter, RECENT } from '../support/counter.js';
import { generations, serve } from '../support/express.js';

const requestLine = (path, headers = '') => `GET ${path} HTTP/1.1\r\nHost: x\r\n${headers}\r\n`;

describe.each(generations)('$generation', ({ express }) => {
  describe.each(['CountAll', 'CountTraffic'])('%s', (middleware) => {
    /** `reached(n)` resolves once the handler has been called n times. */
    async function setUp(handler, before = []) {
      const counter = await freshCounter();
      const app = express();
      let calls = 0;
      const count = counter[middleware](TimeUnit.Hour, 2, app);
      app.use(...before, (_req, _res, next) => next());
      if (middleware === 'CountAll') app.use(count);
      app.get('/', middleware === 'CountAll' ? [] : count, (req, res) => {
        calls++;
        handler(req, res);
      });
      const { port } = await serve(app);
      const row = async () => (await counter.GetReport(RECENT))[0];
      return {
        app,
        row,
        open: () => connect(port, '127.0.0.1').on('error', () => {}),
        reached: (n) => expect.poll(() => calls, { timeout: 10_000 }).toBe(n),
        settles: (Statuses) =>
          expect.poll(async () => (await row())?.Statuses, { timeout: 10_000 }).toEqual(Statuses),
      };
    }

    test.each(['destroy', 'resetAndDestroy', 'end'])(
      'a client that leaves by %s is one 499',
      async (how) => {
        const { open, reached, settles, row } = await setUp((_req, res) =>
          res.on('close', () => res.send('late')),
        );
        const socket = open();
        socket.write(requestLine('/'));
        await reached(1);
        socket[how]();
        await settles({ 499: 1 });
        expect((await row()).Views).toBe(1);
      },
    );

    test('a client that leaves during a large download is a 499', async () => {
      const { open, settles } = await setUp((_req, res) => res.end(Buffer.alloc(32e6)));
      const socket = open();
      socket.write(requestLine('/'));
      await once(socket, 'readable');
      socket.destroy();
      await settles({ 499: 1 });
    });

    test('a client that has left before the counter runs is a 499', async () => {
      let socket;
      const afterHangUp = (_req, res, next) => {
        res.on('close', () => setTimeout(next, 5));
        socket.destroy();
      };
      const { open, settles } = await setUp((_req, res) => res.send('late'), [afterHangUp]);
      socket = open();
      socket.write(requestLine('/'));
      await settles({ 499: 1 });
    });

    test('each pipelined request that still waits when the client leaves is a 499', async () => {
      const { open, reached, settles } = await setUp(
        (req, res) => req.query.hang || res.send('ok'),
      );
      const socket = open();
      socket.write(['/', '/?hang=1', '/', '/'].map((path) => requestLine(path)).join(''));
      await reached(4);
      await once(socket, 'data');
      socket.destroy();
      await settles({ 200: 1, 499: 3 });
    });

    test('a response that closes the connection is complete', async () => {
      const { open, settles } = await setUp((_req, res) => res.send('ok'));
      open().resume().write(requestLine('/', 'Connection: close\r\n'));
      await settles({ 200: 1 });
    });

    test.each([
      ['flushHeaders', (res) => res.type('text/event-stream').flushHeaders()],
      [
        'writeHead',
        (res) => res.writeHead(200, { 'Content-Type': 'text/event-stream' }).write(':\n\n'),
      ],
      [
        'compression',
        (res) => res.type('text/event-stream').write(':\n\n') && res.flush(),
        compression({ threshold: 0 }),
      ],
    ])(
      'an event stream begun by %s ends at its headers, and leaving it is no failure',
      async (_how, begin, ...before) => {
        const { app, open, settles, row } = await setUp((_req, res) => begin(res), before);
        app.disable('x-powered-by');
        const socket = open();
        const sentAt = performance.now();
        socket.write(requestLine('/', 'Accept-Encoding: gzip\r\n'));
        await once(socket, 'data');
        const untilHeaders = performance.now() - sentAt;
        await sleep(30);
        socket.destroy();
        await settles({ 200: 1 });
        expect((await row()).MeanMs).toBeLessThan(untilHeaders);
      },
    );

    test('a request without a real socket, as from a serverless adapter, is counted', async () => {
      const { app, settles } = await setUp((_req, res) => res.status(202).end());
      const req = Object.assign(new IncomingMessage({ destroy() {} }), { method: 'GET', url: '/' });
      const res = new ServerResponse(req);
      res.assignSocket(new PassThrough().resume());
      app(req, res);
      await settles({ 202: 1 });
    });
  });
});
