import { once } from 'node:events';
import { constants } from 'node:http2';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { generations, ok, serve } from '../support/express.js';
import { http2App, serveHttp2, watchOutcomes } from '../support/outcomes.js';

describe.each(generations)('$generation', ({ express }) => {
  async function setUp(handler) {
    const app = http2App(express);
    const watched = await watchOutcomes(app);
    const reached = once(app, 'reached');
    app.get('/x/:id', (req, res, next) => {
      handler(req, res, next);
      app.emit('reached');
    });
    const { open, session } = await serveHttp2(app);
    return { ...watched, session, reached, stream: open('/x/1') };
  }

  test('an app that is built after an HTTP/1 request was counted still answers', async () => {
    const members = Reflect.ownKeys(express.response);
    const first = express();
    await watchOutcomes(first);
    await (await serve(first.use(ok))).send('/');

    const { stream, settles } = await setUp(ok);
    expect(await text(stream)).toBe('ok');
    expect(Reflect.ownKeys(express.response)).toEqual(members);
    await settles({ '/x/:id 200': 1 });
  });

  const leaves = {
    'cancels the stream': ({ stream }) => stream.close(constants.NGHTTP2_CANCEL),
    'resets it with an error': ({ stream }) => stream.close(constants.NGHTTP2_INTERNAL_ERROR),
    'drops the session': ({ session }) => session.destroy(),
  };

  describe.each(Object.entries(leaves))('a client that %s', (_how, leave) => {
    test.each([
      ['before any answer', 499, () => {}],
      ['before a late answer', 499, (_req, res) => res.on('close', () => res.end('late'))],
      ['during the body', 499, (_req, res) => res.write('part')],
      ['during a large download', 499, (_req, res) => res.end(Buffer.alloc(32e6))],
      ['with all of the body', 200, (_req, res) => res.set('Content-Length', '2').write('ok')],
    ])('%s is a %i', async (title, status, handler) => {
      const served = await setUp(handler);
      await served.reached;
      if (!title.startsWith('before')) await once(served.stream, 'readable');
      leave(served);
      await served.settles({ [`/x/:id ${status}`]: 1 });
    });

    test('during an event stream is a 200, timed to the headers', async () => {
      const sentAt = performance.now();
      const served = await setUp((_req, res) => res.type('text/event-stream').write(':\n\n'));
      await once(served.stream, 'data');
      const untilHeaders = performance.now() - sentAt;
      await sleep(untilHeaders + 20);
      leave(served);
      await served.settles({ '/x/:id 200': 1 });
      expect(await served.meanMs()).toBeLessThan(untilHeaders);
    });
  });

  test.each([
    ['destroys the response', (_req, res) => res.write('row', () => res.destroy(new Error('x')))],
    ['calls next(error)', (_req, res, next) => res.write('row', () => next(new Error('x')))],
  ])('a handler that %s after the headers is a 500', async (_how, handler) => {
    const { stream, settles } = await setUp(handler);
    stream.resume();
    await settles({ '/x/:id 500': 1 });
  });
});
