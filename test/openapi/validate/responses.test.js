import { Readable } from 'node:stream';
import compression from 'compression';
import { describe, expect, test } from 'vitest';
import { validate } from '../../../src/openapi/validate/index.js';
import { generations, pass } from '../../support/express.js';
import { client, documentOf, integer, json, object, string } from './support.js';

const needs = (name, schema = {}) => json(object({ [name]: schema }, { required: [name] }));
const responses = {
  200: needs('at', { ...string, format: 'date-time' }),
  201: { headers: { 'X-Left': { required: true, schema: integer } } },
  202: { content: { 'text/plain': { schema: integer } } },
  204: needs('never'),
  '5XX': needs('range'),
  default: needs('fallback'),
};
const document = documentOf({ '/': { get: { responses } } });

describe.each(generations)('$generation', ({ express }) => {
  test.each(['before', 'after'])('with compression %s', async (order) => {
    let answer;
    const zip = (where) => (where === order ? compression({ threshold: 0 }) : pass);
    const validator = validate(document, { maxBodyBytes: 100 });
    const { url } = await client(
      express().use(zip('before'), validator, zip('after'), (_req, res) => answer(res)),
    );

    for (const [send, status, fault] of [
      [(res) => res.json({ at: new Date() }), 200],
      [(res) => res.json({ at: 'today' }), 501, 'response.200.body.at format'],
      [(res) => res.json({ at: undefined }), 501, 'response.200.body.at required'],
      [(res) => res.send('text'), 501, 'response.200.body contentType'],
      [(res) => res.type('json').send('text'), 501, 'response.200.body json'],
      [(res) => res.end(), 501, 'response.200.body required'],
      [
        (res) => res.writeHead(200, { 'Content-Type': 'application/json' }).end('{}'),
        501,
        'response.200.body.at required',
      ],
      [(res) => res.status(503).json({ range: 1 }), 503],
      [(res) => res.status(503).json({ fallback: 1 }), 501, 'response.5XX.body.range required'],
      [(res) => res.status(404).json({ fallback: 1 }), 404],
      [(res) => res.status(404).json({ range: 1 }), 501, 'response.default.body.fallback required'],
      [(res) => res.status(201).set('x-left', 3).end(), 201],
      [(res) => res.status(201).set('x-left', 'x').end(), 501, 'response.201.header.x-left type'],
      [(res) => res.status(201).end(), 501, 'response.201.header.x-left required'],
      [(res) => res.status(202).type('text').send('12'), 202],
      [(res) => res.status(202).type('text').send('x'), 501, 'response.202.body type'],
      [(res) => res.sendStatus(204), 204],
      [(res) => res.json({ pad: 'x'.repeat(100) }), 200],
      [(res) => Readable.from(['{', '}']).pipe(res.type('json')), 200],
    ]) {
      answer = send;
      const response = await fetch(url);
      const text = await response.text();
      const [error] = response.status === 501 ? JSON.parse(text).errors : [];
      expect([response.status, error && `${error.place} ${error.rule}`], String(send)).toEqual([
        status,
        fault,
      ]);
    }
  });

  test('an error that replaces a response drops its caching headers', async () => {
    const headers = {
      'Cache-Control': 'max-age=600',
      'Transfer-Encoding': 'chunked',
      Vary: 'Origin',
    };
    const call = await client(
      express().use(validate(document), (_req, res) => res.set(headers).end('x')),
    );
    const { status, headers: sent } = await call('/');
    expect([status, sent['cache-control'], sent.vary]).toEqual([501, undefined, 'Origin']);
  });

  test('HEAD and a 304 have no body to check', async () => {
    const call = await client(
      express()
        .use(validate(document))
        .get('/', (_req, res) => res.json({ at: new Date(0) })),
    );
    const { status, headers } = await call('HEAD /');
    expect(status).toBe(200);
    expect((await call('/', { headers: { 'if-none-match': headers.etag } })).status).toBe(304);
  });

  test.each([
    ['an object', (res) => res.type('application/problem+json').json({ wrong: 1 })],
    ['a JSON string', (res) => res.json('text')],
    ['null', (res) => res.json(null)],
    ['text', (res) => res.status(418).type('text').send('<b>')],
    ['bytes', (res) => res.type('png').send(Buffer.from([1, 2]))],
    ['nothing', (res) => res.end()],
  ])('an invalidResponseHandler that resends %s leaves it unchanged', async (_, answer) => {
    let calls = 0;
    const invalidResponseHandler = async (_error, body, _req, res) => {
      await ++calls;
      res.status(res.statusCode).send(body);
    };
    const seen = [];
    for (const middleware of [pass, validate(document, { invalidResponseHandler })]) {
      const call = await client(express().use(middleware, (_req, res) => answer(res)));
      const { status, text, headers } = await call('/');
      seen.push([status, text, headers['content-type'], headers.etag]);
    }
    expect([seen[1], calls]).toEqual([seen[0], 1]);
  });
});
