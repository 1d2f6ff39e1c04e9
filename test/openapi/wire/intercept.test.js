import { gzipSync } from 'node:zlib';
import compression from 'compression';
import { describe, expect, test } from 'vitest';
import { holdResponse, watchResponse } from '../../../src/openapi/wire/index.js';
import { generations, pass, serve } from '../../support/express.js';

const JSON_TYPE = { 'Content-Type': 'application/json' };
const orders = ['none', 'before', 'after'];

describe.each(generations)('$generation', ({ express }) => {
  async function start(order, tap, handler) {
    const app = express().disable('x-powered-by');
    const compress = (place) => (order === place ? compression({ threshold: 0 }) : pass);
    const tapping = (_req, res, next) => {
      tap(res);
      next();
    };
    app.use(compress('before'), tapping, compress('after'), handler);
    return (await serve(app)).url;
  }

  const describeSent = ({ status, headers, body }) => [
    status,
    headers['content-type']?.split(';')[0],
    body?.toString(),
  ];

  describe.each(orders)('compression: %s', (order) => {
    test.each([
      [
        'json',
        (res) => res.status(201).json({ at: new Date(0) }),
        '{"at":"1970-01-01T00:00:00.000Z"}',
      ],
      ['writeHead', (res) => res.writeHead(201, JSON_TYPE).end('[1]'), '[1]'],
      [
        'a flat list',
        (res) => res.writeHead(201, 'Made', Object.entries(JSON_TYPE)[0]).end('2'),
        '2',
      ],
      ['hex', (res) => res.status(201).type('json').end('5b5d', 'hex'), '[]'],
    ])('both modes see the plain body of %s', async (_, answer, text) => {
      for (const tap of [watchResponse, holdResponse]) {
        const heard = [];
        const url = await start(
          order,
          (res) => tap(res, 100, (sent) => heard.push(describeSent(sent))),
          (_req, res) => answer(res),
        );
        const response = await fetch(url);
        expect([response.status, await response.text()]).toEqual([201, text]);
        expect(response.headers.has('content-encoding')).toBe(order !== 'none');
        expect(heard).toEqual([[201, 'application/json', text]]);
      }
    });

    test('a held response can be replaced, and a watcher sees what went out', async () => {
      const heard = [];
      const url = await start(
        order,
        (res) => {
          watchResponse(res, 100, (sent) => heard.push(describeSent(sent)));
          holdResponse(res, 100, (_sent, discard) => {
            discard();
            setImmediate(() => res.status(501).json({ replaced: true }));
          });
        },
        (_req, res) =>
          res
            .writeHead(200, 'Fine', { 'Content-Type': 'text/plain', 'Content-Length': 2 })
            .end('no', () => heard.push('callback')),
      );
      const response = await fetch(url);
      expect([response.statusText, await response.json()]).toEqual([
        'Not Implemented',
        { replaced: true },
      ]);
      await expect
        .poll(() => heard)
        .toEqual([[501, 'application/json', '{"replaced":true}'], 'callback']);
    });

    test('a stream reaches the client while it is still open', async () => {
      const heard = [];
      const url = await start(
        order,
        (res) => holdResponse(res, 100, (sent, discard) => heard.push([sent.body, discard])),
        (_req, res) => {
          res.writeHead(200, { 'Content-Type': 'text/event-stream' }).write('data: 1\n\n');
          res.flush?.();
        },
      );
      const reader = (await fetch(url)).body.getReader();
      expect(Buffer.from((await reader.read()).value).toString()).toBe('data: 1\n\n');
      expect(heard).toEqual([[undefined, undefined]]);
      await reader.cancel();
    });
  });

  test.each([
    ['past the limit', (res) => res.send('ééé')],
    ['encoded by the app', (res) => res.set('Content-Encoding', 'gzip').send(gzipSync('ééé'))],
  ])('a body %s goes out unseen', async (name, answer) => {
    const heard = [];
    const url = await start(
      'none',
      (res) => watchResponse(res, name.includes('limit') ? 5 : 100, ({ body }) => heard.push(body)),
      (_req, res) => answer(res),
    );
    expect(await (await fetch(url)).text()).toBe('ééé');
    expect(heard).toEqual([undefined]);
  });
});
