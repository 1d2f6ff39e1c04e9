import compression from 'compression';
import express from 'express';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { engineOf } from '../../../src/engine/registry.js';
import { Create } from '../../../src/index.js';
import { openapi } from '../../../src/openapi/index.js';
import { codes, freshCounter, stores } from '../../support/counter.js';
import { generations, ok, serve } from '../../support/express.js';
import {
  expectValid,
  fetchJson,
  json,
  post,
  schemaIn,
  startProgram,
  VERSIONS,
} from '../generate/support.js';

const echo = (req, res) => res.json(req.body);
const observed = (schema) => ({ ...schema, 'x-observed': true });
const statesOf = (counter) =>
  engineOf(counter).read(({ store, deadline }) => store.states('shape:', deadline));

/** An app that answers `POST /echo` with the body. */
async function echoApp({ counter, observe = true, version } = {}) {
  counter ??= await freshCounter();
  const oapi = openapi({ openapi: version }, { counter, observe });
  const { url } = await serve(express().use(oapi, express.json()).post('/echo', echo));
  return {
    counter,
    oapi,
    url,
    say: (body) => fetchJson(`${url}/echo`, post(body)),
    operation: () => oapi.document.paths['/echo'].post,
    learned: () =>
      Object.keys(schemaIn(oapi.document.paths['/echo'].post.responses[200]).properties),
  };
}

describe.each(generations)('$generation', ({ express }) => {
  test.each([
    ['first', (oapi) => [oapi, compression({ threshold: 0 }), express.json()]],
    [
      'after compression and the parser',
      (oapi) => [compression({ threshold: 0 }), express.json(), oapi],
    ],
  ])('learns each part of an operation when it is added %s', async (_, order) => {
    const oapi = openapi({}, { observe: true, counter: await freshCounter() });
    const users = express.Router().put('/users/:id', (req, res) => {
      if (!req.body.name) return res.status(422).type('text').send('No name');
      req.body.passwordHash = 'added by the handler';
      res.set('x-total', '3').json({ id: 7, at: new Date(), nick: req.body.nick ?? null });
    });
    const { url } = await serve(express().use(order(oapi)).use('/orgs/:org', users));
    const put = (query, body, headers) =>
      fetch(`${url}/orgs/a/users/1?${query}`, {
        ...post(body, 'PUT'),
        headers: { ...post().headers, ...headers },
      });
    const first = await put(
      'page=1&tag=a&code=1',
      { name: 'Ann', nick: 'a' },
      { 'x-tenant': 'acme', cookie: 'a=1' },
    );
    expect(first.headers.get('content-encoding')).toBeTruthy();
    await first.json();
    await (await put('tag=a&tag=b&code=x', { name: 'Bob' })).json();
    await (await put('junk=1', { junk: 1 })).text();

    const text = { type: 'string' };
    const operation = (await expectValid(oapi.document)).paths['/orgs/{org}/users/{id}'].put;
    expect(operation.parameters.slice(2)).toEqual([
      { name: 'code', in: 'query', schema: observed(text) },
      { name: 'page', in: 'query', schema: observed({ type: 'integer' }) },
      { name: 'tag', in: 'query', schema: observed({ type: 'array', items: text }) },
      { name: 'x-tenant', in: 'header', schema: observed(text) },
    ]);
    expect(operation.requestBody).toEqual(
      json(observed({ type: 'object', properties: { name: text, nick: text } })),
    );
    const properties = {
      at: { ...text, format: 'date-time' },
      id: { type: 'integer' },
      nick: { ...text, nullable: true },
    };
    expect(operation.responses).toEqual({
      200: {
        description: 'OK',
        headers: { 'x-total': { schema: observed({ type: 'integer' }) } },
        ...json(observed({ type: 'object', properties, required: ['at', 'id', 'nick'] })),
      },
      422: { description: 'Unprocessable Entity', content: { 'text/plain': {} } },
    });
  });
});

test.each(VERSIONS)('mixed values make a valid %s document', async (version) => {
  const { say, oapi, operation } = await echoApp({ version });
  for (const v of [null, 1, 'a', [], [[true]], {}, { 17: { a: null } }])
    await say({ v, none: null });
  await expectValid(oapi.document);
  expect(Object.keys(schemaIn(operation().requestBody).properties)).toEqual(['none', 'v']);
});

test('an annotation takes precedence over what was observed', async () => {
  const oapi = openapi({}, { observe: true, counter: await freshCounter() });
  const written = {
    parameters: [
      { name: 'X-Key', in: 'header', schema: { type: 'string' } },
      { name: 'n', in: 'query', description: 'N' },
    ],
    requestBody: { content: { 'application/json; charset=utf-8': { schema: { type: 'object' } } } },
    responses: { 200: { description: 'Fine' }, '4XX': { description: 'Refused' } },
  };
  const app = express().use(oapi, express.json());
  app.post('/', oapi.path(written), (req, res) => res.status(req.body.status).json(true));
  const { send } = await serve(app);
  for (const status of [200, 404])
    await send('POST /?n=1', {
      headers: { ...post().headers, 'x-key': '5' },
      body: JSON.stringify({ status }),
    });

  expect(oapi.document.paths['/'].post).toEqual({
    parameters: [
      written.parameters[0],
      { ...written.parameters[1], schema: observed({ type: 'integer' }) },
    ],
    requestBody: written.requestBody,
    responses: {
      ...written.responses,
      200: { description: 'Fine', ...json(observed({ type: 'boolean' })) },
    },
  });
});

test('learns forms and refusals, and of streams and large bodies only the media type', async () => {
  const counter = await freshCounter();
  const oapi = openapi({}, { counter, observe: { maxBodyBytes: 50 } });
  const app = express().use(oapi, express.json(), express.urlencoded());
  app
    .use('/private', (_req, res) => res.status(401).json({ error: 'Who?' }))
    .get('/private/:id', ok);
  app.post('/form', ok).post('/large', echo);
  app.get('/stream', (_req, res) => res.type('json').write('[', () => res.end(']')));
  const { url, send } = await serve(app);
  await (
    await fetch(`${url}/form`, { method: 'POST', body: new URLSearchParams({ age: '3' }) })
  ).text();
  const large = JSON.stringify({ text: 'x'.repeat(100) });
  const chunked = { ...post().headers, 'transfer-encoding': 'chunked' };
  expect((await send('POST /large', { headers: chunked, body: large })).text).toBe(large);
  expect((await send('/stream')).text).toBe('[]');
  for (const path of ['/private/1', '/nowhere', '/openapi.json']) await send(path);

  const { paths } = oapi.document;
  const unread = { 'application/json': {} };
  expect(
    paths['/form'].post.requestBody.content['application/x-www-form-urlencoded'].schema.properties,
  ).toEqual({ age: { type: 'integer' } });
  expect(paths['/large'].post.requestBody.content).toEqual(unread);
  expect(paths['/large'].post.responses[200].content).toEqual(unread);
  expect(paths['/stream'].get.responses[200].content).toEqual(unread);
  expect(schemaIn(paths['/private/{id}'].get.responses[401]).required).toEqual(['error']);
  await oapi.refresh();
  expect(await statesOf(counter)).toHaveLength(4);
});

describe('sampling', () => {
  test.each([[false], [{ sampleRate: 0 }], [{ skip: (req) => req.path === '/echo' }]])(
    '%j learns nothing',
    async (observe) => {
      const { say, operation } = await echoApp({ observe });
      await say({ a: 1 });
      expect(Object.keys(operation().responses)).toEqual(['default']);
    },
  );

  test('stops at maxPerSecond until the next second', async () => {
    const now = vi.spyOn(performance, 'now').mockReturnValue(5000);
    onTestFinished(() => now.mockRestore());
    const { say, learned } = await echoApp({ observe: { maxPerSecond: 2 } });
    for (const key of 'abc') await say({ [key]: 1 });
    now.mockReturnValue(6000);
    await say({ d: 1 });
    expect(learned()).toEqual(['a', 'b', 'd']);
  });

  test.each([() => JSON.parse(''), async () => JSON.parse('')])(
    'a skip that fails breaks no request',
    async (skip) => {
      const { say, counter } = await echoApp({ observe: { skip } });
      expect(await say({ a: 1 })).toEqual({ a: 1 });
      expect(codes(counter)).toEqual(['TC_OPENAPI_NOT_OBSERVED']);
    },
  );

  test('warns if it is added after routes', async () => {
    const counter = await freshCounter();
    express()
      .get('/', ok)
      .use(openapi({}, { counter, observe: true }));
    expect(codes(counter)).toEqual(['TC_OPENAPI_ADDED_AFTER_ROUTES']);
  });
});

describe.each(stores)('$store', ({ open }) => {
  test('stores shapes and no values, by itself, in format 1', async () => {
    const { url, counter } = await echoApp({ counter: await freshCounter(open()) });
    const body = { email: 'ann@example.com', byUser: { 'ann@example.com': 12345 } };
    const headers = { ...post().headers, authorization: 'Bearer s3cret', 'x-api-key': 's3cret' };
    await fetchJson(`${url}/echo?q=s3cret&ann@example.com`, { ...post(body), headers });

    await expect.poll(() => statesOf(counter), { timeout: 20_000 }).toHaveLength(1);
    const [{ key, json }] = await statesOf(counter);
    const object = { byUser: { map: { number: 'integer' } }, email: { string: 'email' } };
    const content = { 'application/json': { object, required: ['byUser', 'email'] } };
    expect([key, JSON.parse(json)]).toEqual([
      'shape:default:POST /echo',
      {
        format: 1,
        query: { q: { string: 'text' } },
        request: { headers: { 'x-api-key': { string: 'text' } }, content },
        responses: { 200: { headers: {}, content } },
      },
    ]);
  });

  test('processes merge what they learn, and a restart finds it and writes nothing', async () => {
    const store = open();
    const start = async (observe) => echoApp({ counter: await freshCounter(store), observe });
    const processes = await Promise.all([start(), start(), start()]);
    await Promise.all(processes.map(({ say }, index) => say({ ['abc'[index]]: 1 })));
    await Promise.all(processes.map(({ oapi }) => oapi.refresh()));
    const before = await statesOf(processes[0].counter);

    const restarted = await start();
    await restarted.say({ a: 2 });
    await fetchJson(`${restarted.url}/openapi.json`);
    expect(restarted.learned()).toEqual(['a', 'b', 'c']);
    expect(await statesOf(restarted.counter)).toEqual(before);

    const afresh = await start({ namespace: 'v2' });
    await afresh.say({ z: 1 });
    await afresh.oapi.refresh();
    expect(afresh.learned()).toEqual(['z']);
  });
});

test.each(['{"format":2}', '{"format":1,"query":null}', '{'])(
  'leaves the state %s alone',
  async (json) => {
    const { say, oapi, counter, learned } = await echoApp();
    const state = { key: 'shape:default:POST /echo', version: 0, json };
    await engineOf(counter).write((store, deadline) => store.swapState(state, deadline));
    await say({ a: 1 });
    await oapi.refresh();
    expect(await statesOf(counter)).toEqual([{ ...state, version: 1 }]);
    expect(learned()).toEqual(['a']);
  },
);

test('keeps shapes that could not be saved, and saves them later', async () => {
  const { say, oapi, counter } = await echoApp();
  vi.spyOn(engineOf(counter), 'write').mockRejectedValueOnce(new Error('down'));
  await say({ a: 1 });
  await expect.poll(() => codes(counter), { timeout: 20_000 }).toEqual(['TC_OPENAPI_NOT_SAVED']);
  await oapi.refresh();
  expect(await statesOf(counter)).toHaveLength(1);
});

test('Close saves what was just learned', async () => {
  const { say, counter } = await echoApp();
  await say({ a: 1 });
  await counter.Close();
  expect(await statesOf(counter)).toHaveLength(1);
});

test('works without Setup, in memory', async () => {
  const { say, oapi, learned } = await echoApp({ counter: Create() });
  await say({ a: 1 });
  await oapi.refresh();
  expect(learned()).toEqual(['a']);
});

test('the observation example serves a learned document', async () => {
  const url = await startProgram('examples/openapi-observation.js');
  await fetchJson(`${url}/notes`, post({ text: 'Buy milk' }));
  const { post: add } = (await expectValid(await fetchJson(`${url}/openapi.json`))).paths['/notes'];
  expect(add.description).toMatch(/^Adds a note/);
  expect(schemaIn(add.responses[201]).required).toEqual(['createdAt', 'id', 'text']);
  expect(add['x-traffic'].views).toBeGreaterThan(0);
});
