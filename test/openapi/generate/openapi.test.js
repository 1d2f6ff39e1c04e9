import { execFileSync } from 'node:child_process';
import express from 'express';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { z } from 'zod';
import { TimeUnit } from '../../../src/index.js';
import { openapi } from '../../../src/openapi/index.js';
import { codes, freshCounter, viewsByPath } from '../../support/counter.js';
import { ok, serve } from '../../support/express.js';
import { expectValid, fetchJson, json, operationsOf, post, startProgram } from './support.js';

const info = { title: 'Shop', version: '1.0' };

describe('serving', () => {
  test('gives the same document as JSON, as YAML, by generate() and as .document', async () => {
    const oapi = openapi({ openapi: '3.1.0', info });
    const responses = { 200: json({ enum: ['no', '2024-01-01'] }) };
    const app = express().use(oapi).get('/', oapi.path({ responses }), ok);
    const { send } = await serve(app);

    const document = await expectValid(JSON.parse((await send('/openapi.json?v=1')).text));
    expect(document).toEqual({
      openapi: '3.1.0',
      info,
      paths: { '/': { get: { responses: { 200: { description: 'OK', ...responses[200] } } } } },
    });
    const yaml = await send('/openapi.yaml');
    expect(yaml.headers['content-type']).toMatch('application/yaml');
    expect(parse(yaml.text, { version: '1.1' })).toEqual(document);
    expect(oapi.generate(app)).toEqual(document);
    expect(oapi.document).toEqual(document);
  });

  test('serves components below its route, and passes on all else', async () => {
    const oapi = openapi('/api/spec', { info });
    oapi.schema('Pet.v1', { type: 'object' });
    const { url, send } = await serve(express().use(oapi));
    expect(await fetchJson(`${url}/api/spec/components/schemas/Pet.v1.json`)).toEqual({
      type: 'object',
    });
    expect(parse((await send('/api/spec/components.yaml')).text)).toHaveProperty('schemas');
    for (const line of [
      '/openapi.json',
      '/api/spec',
      '/api/specs.json',
      'POST /api/spec.json',
      '/api/spec/components/schemas/constructor.json',
      '/api/spec/components/schemas/%E0%A4%A.json',
    ])
      expect((await send(line)).status, line).toBe(404);
  });

  test('its own requests are not counted', async () => {
    const counter = await freshCounter();
    const app = express();
    app.use(counter.CountAll(TimeUnit.Hour, 1, app), openapi()).get('/a', ok);
    const { send } = await serve(app);
    await send('/openapi.json');
    await send('/a');
    expect(await viewsByPath(counter)).toEqual({ '/a': 1 });
  });

  test('an exclude hook that throws fails the document rather than publish a hidden route', async () => {
    const oapi = openapi({}, { exclude: () => JSON.parse('') });
    const { send } = await serve(express().set('env', 'test').use(oapi).get('/a', ok));
    expect([(await send('/openapi.json')).status, (await send('/a')).status]).toEqual([500, 200]);
  });
});

describe('components', () => {
  test.each([
    ['schema', 'schemas', { type: 'string' }],
    ['response', 'responses', { description: 'Gone' }],
    ['parameters', 'parameters', { name: 'q', in: 'query', schema: {} }],
    ['examples', 'examples', { value: { schema: { definitions: 1 } } }],
    ['requestBodies', 'requestBodies', json({})],
    ['headers', 'headers', { schema: {} }],
    ['securitySchemes', 'securitySchemes', { type: 'http', scheme: 'bearer' }],
    ['links', 'links', { operationId: 'a' }],
    ['callbacks', 'callbacks', { '{$request.body#/url}': {} }],
  ])('.%s', async (shorthand, type, definition) => {
    const oapi = openapi();
    const ref = { $ref: `#/components/${type}/A` };
    expect(oapi[shorthand]('A', definition)).toEqual(ref);
    expect([oapi[shorthand]('A'), oapi.component(type, 'A')]).toEqual([ref, ref]);
    expect(oapi.component(type)).toEqual({ A: definition });
    const { components } = await expectValid(oapi.generate(express()));
    expect(components).toEqual({ [type]: { A: definition } });
  });

  test('a reference that leads nowhere is a warning', async () => {
    const counter = await freshCounter();
    const oapi = openapi({}, { counter });
    oapi.generate(express().get('/', oapi.path({ responses: { 200: json(oapi.schema('Pte')) } })));
    expect(counter.heard).toMatchObject([
      { code: 'TC_OPENAPI_BROKEN_REF', message: expect.stringContaining('Pte') },
    ]);
  });
});

test('changes neither its arguments nor, through a result, the next document', () => {
  const base = { info, paths: { '/a': { get: { tags: ['a'] } } }, components: { schemas: {} } };
  const before = structuredClone(base);
  const oapi = openapi(base);
  oapi.schema('A', {});
  const app = express().get('/a', ok).get('/b', ok);
  oapi.generate(app).paths['/a'].get.tags.push('changed');
  expect(oapi.generate(app).paths['/a'].get.tags).toEqual(['a']);
  expect(base).toEqual(before);
});

test('a parameter without a name is left out with a warning, in a router under a parameter', async () => {
  const counter = await freshCounter();
  const oapi = openapi({}, { counter });
  const parameters = [{ in: 'path', imageId: 'id', schema: { type: 'integer' } }];
  const inner = express.Router({ mergeParams: true }).get('/', oapi.validPath({ parameters }), ok);
  const app = express().use(express.Router().use('/:id', inner));
  expect(operationsOf(await expectValid(oapi.generate(app)))).toEqual(['GET /{id}']);
  expect(codes(counter)).toEqual(['TC_OPENAPI_STRAY_PARAMETER']);
  expect((await (await serve(app)).send('/7')).text).toBe('ok');
});

test('.validPath() checks requests by zod schemas and by components that are defined later', async () => {
  const oapi = openapi({}, { coerce: true });
  const annotation = oapi.validPath({
    parameters: [{ name: 'n', in: 'query', schema: z.int().positive() }],
    requestBody: json(oapi.schema('Pet')),
  });
  const app = express().set('env', 'test').use(express.json());
  app.post('/', annotation, (req, res) => res.json(req.query.n));
  oapi.schema('Pet', z.object({ name: z.string() }));
  const { url } = await serve(app);
  expect(await fetchJson(`${url}/?n=4`, post({ name: 'Rex' }))).toBe(4);
  expect((await fetch(`${url}/?n=0`, post({ name: 'Rex' }))).status).toBe(400);
  expect((await fetch(`${url}/?n=4`, post({}))).status).toBe(400);
});

test('.validPath() lets an optional path parameter be absent', async () => {
  const parameters = [{ name: 'id', in: 'path', required: true, schema: { type: 'integer' } }];
  const app = express()
    .set('env', 'test')
    .get('/users{/:id}', openapi().validPath({ parameters }), ok);
  const { send } = await serve(app);
  const answers = await Promise.all(['/users', '/users/1', '/users/x'].map((path) => send(path)));
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 400]);
});

test.each([
  [() => openapi({ openapi: '1.0.0' }), /goes in info.version/],
  [() => openapi({ observe: true }), /document has no key 'observe'/],
  [() => openapi({}, { basepath: '/a' }), /Write 'basePath'/],
  [() => openapi({}, { observe: { sampleRate: 5 } }), /observe.sampleRate must be a share/],
  [() => openapi({}, { htmlui: 'swagger' }), /'swagger-ui' or 'redoc'/],
  [() => openapi({}, { counter: {} }), /result of Create/],
  [() => openapi('docs'), /route must be a path/],
  [() => openapi({}, {}, () => {}), /Call it/],
  [() => openapi().path({ response: {} }), /no key 'response'/],
  [() => openapi().path({}, {}, () => {}), /Call it/],
  [() => openapi().component('schema', 'A', {}), /type must be 'schemas'/],
  [() => openapi().schema('A B', {}), /name must be made of letters/],
  [() => openapi().response('A', null), /responses.A must be an object/],
  [() => openapi({ components: { schemas: null } }), /components.schemas must be an object/],
  [() => openapi({ paths: { '/a': null } }), /paths.\/a must be an object/],
  [() => openapi().generate(), /must be an Express app/],
  [() => openapi().redoc({ onComplete() {} }), /JSON values/],
])('refuses %s', (call, message) => {
  expect(call).toThrow(message);
  expect(call).toThrow(expect.objectContaining({ code: expect.stringMatching(/^TC_/) }));
});

test('require() gives the function without loading a peer, and the main entry loads no OpenAPI code', () => {
  const script = `
    const loaded = (pattern) => Object.keys(require.cache).filter((file) => pattern.test(file));
    require('traffic-counter');
    const early = loaded(/dist.*openapi/);
    const openapi = require('traffic-counter/openapi');
    require('traffic-counter/openapi/decorators');
    const { paths } = openapi().generate(require('express')().get('/a', () => {}));
    const peers = loaded(/node_modules.(ajv|yaml|redoc|swagger|ts-json|typescript)/);
    console.log(JSON.stringify([early, peers, Object.keys(paths), openapi.openapi === openapi]));`;
  expect(JSON.parse(execFileSync(process.execPath, ['-e', script]))).toEqual([
    [],
    [],
    ['/a'],
    true,
  ]);
});

test('the annotations example runs', async () => {
  const url = await startProgram('examples/openapi-annotations.js');
  const document = await expectValid(await fetchJson(`${url}/openapi.json`));
  expect(operationsOf(document)).toEqual([
    'GET /books',
    'POST /books',
    'GET /books/{id}',
    'GET /health',
  ]);
  expect((await fetch(`${url}/books`, post({ title: 'Emma' }))).status).toBe(201);
  expect((await fetch(`${url}/books`, post({}))).status).toBe(400);
  expect(await fetchJson(`${url}/books/1`)).toEqual({ id: 1, title: 'Emma' });
});
