import express from 'express';
import { describe, expect, test } from 'vitest';
import { driftReport, parametersOf, validate } from '../../../src/openapi/index.js';
import { freshCounter } from '../../support/counter.js';
import { generations, ok } from '../../support/express.js';
import { client, documentOf, guarded, integer, listening, string } from './support.js';

const inPath = (name, schema = integer) => ({ name, in: 'path', required: true, schema });
const paths = {
  '/pets/{petId}': { get: { parameters: [inPath('petId')] } },
  '/pets/mine': { get: {} },
};
const document = documentOf(paths);

describe.each(generations)('$generation', ({ express, major }) => {
  test('the validator warns if it is added after a documented route', async () => {
    const counter = await freshCounter();
    const early = validate(document, { counter });
    express().get('/health', ok).use(early).get('/pets/:id', ok).use(early);
    expect(counter.heard).toEqual([]);
    express().get('/pets/:id', ok).use(validate(document, { counter }));
    expect(counter.heard).toMatchObject([
      { code: 'TC_VALIDATE_ADDED_AFTER_ROUTES', message: expect.stringContaining('GET /pets/:id') },
    ]);
  });

  test('every spelling that Express routes is checked', async () => {
    const router = express.Router().get('/:id', ok);
    const call = await client(
      express()
        .use(validate(document, { allowNotDefinedPaths: true }))
        .use('/pets', router),
    );
    for (const target of [
      '/PETS/x',
      '/pets/x/',
      '/pets//x',
      '/pets\\x#',
      'http://127.0.0.1/pets/x',
      'HEAD /pets/x',
    ])
      expect((await call(target)).status, target).toBe(400);
    expect((await call('/pets/mine')).status).toBe(200);
  });

  test("a wildcard's slashes belong to the last parameter", async () => {
    const get = { parameters: [inPath('file', { ...string, maxLength: 3 })] };
    const app = express().use(validate(documentOf({ '/files/{file}': { get } })));
    const call = await client(app.get(major === 4 ? '/files/*' : '/files/*rest', ok));
    expect((await call('/files/a/b')).status).toBe(200);
    expect((await call('/files/a/bc')).faults).toEqual(['path.file maxLength']);
  });

  test.each([
    ['/pub/v1', '', '/'],
    ['/', '/pub/v1', '/pub/v1'],
  ])('servers say %s, and the app sees %j', async (url, mount, basePath) => {
    const spec = documentOf(paths, { servers: [{ url: `https://api.example.com${url}` }] });
    async function start(options) {
      const counter = await freshCounter();
      const app = express()
        .use(validate(spec, { counter, ...options }))
        .get(`${mount}/pets/:id`, ok);
      return {
        faults: (await (await client(app))(`${mount}/pets/x`)).faults,
        heard: counter.heard,
      };
    }
    expect(await start({ basePath })).toEqual({ faults: ['path.petId type'], heard: [] });
    expect((await start()).heard).toMatchObject([
      {
        code: 'TC_SPEC_MATCHES_NO_ROUTE',
        message: expect.stringContaining(`basePath: '${basePath}'`),
      },
    ]);
  });
});

test('base paths come from servers, and what is outside them passes', async () => {
  const variables = { host: { default: 'example.com' }, v: { default: 'v1', enum: ['v1', 'v2'] } };
  const spec = documentOf(
    { ...paths, '/own/{n}': { servers: [{ url: '/side/' }], get: { parameters: [inPath('n')] } } },
    { servers: [{ url: 'https://{host}/{v}', variables }] },
  );
  const app = express()
    .use(validate(spec))
    .get(['/v1/pets/:id', '/health', '/v1/extra'], ok)
    .options('/v1/extra', ok);
  const call = await client(app);
  for (const target of ['/v1/pets/x', '/v2/pets/x', '/side/own/x', '/v1/extra'])
    expect((await call(target)).status, target).toBe(400);
  expect((await call('/health')).status).toBe(200);
  const headers = { 'access-control-request-method': 'GET' };
  expect((await call('OPTIONS /v1/extra', { headers })).status).toBe(200);
});

test('the most specific template wins', async () => {
  const fails = (name) => ({ get: { parameters: [{ name, in: 'query', required: true }] } });
  const call = await guarded(
    express,
    documentOf({
      '/a/{x}': fails('plain'),
      '/a/{x}.{y}': { get: { parameters: [inPath('y')] } },
      '/a/b/c': fails('literal'),
      '/a/{x}/d': fails('behind'),
      '/é': fails('encoded'),
      '/s': fails('bare'),
      '/s/': fails('slash'),
    }),
    ok,
  );
  for (const [target, place] of Object.entries({
    '/a/b': 'query.plain',
    '/a/1.2.z': 'path.y',
    '/a/b.': 'query.plain',
    '/a/b/c': 'query.literal',
    '/a/b/d': 'query.behind',
    '/%C3%A9': 'query.encoded',
    '/s': 'query.bare',
    '/s/': 'query.slash',
  }))
    expect((await call(target)).data.errors[0].place, target).toBe(place);
});

describe.each(generations)('$generation', ({ express, major }) => {
  test('{path}* takes slashes, after every more specific path', async () => {
    const get = { parameters: [{ name: 'path', in: 'path', schema: { maxLength: 9 } }] };
    const paths = {
      '/files/{path}*': { get },
      '/files/{path}*/meta': { get },
      '/files/top': { get: {} },
    };
    const validator = validate(documentOf(paths));
    const app = express().use(validator);
    app.get(major === 4 ? '/files/*' : '/files/*path', (req, res) =>
      res.json(parametersOf(req).path),
    );
    const call = await client(app);
    expect((await call('/files/a/b%20c')).data).toEqual({ path: 'a/b c' });
    expect((await call('/files/a/b/meta')).data).toEqual({ path: 'a/b' });
    expect((await call('/files/top')).data).toEqual({});
    expect((await call(`/files${'/a'.repeat(2000)}`)).faults).toEqual(['path.path maxLength']);
    expect((await driftReport(validator, { app })).undocumentedRoutes).toEqual([]);
  });

  test.each([
    ['/api/health/'],
    [/^\/api\/health(\/|$)/g],
    [['/', (path) => path.includes('/health/') || path.endsWith('/health')]],
  ])('ignorePaths: %s lets those paths pass, and no others', async (ignorePaths) => {
    const get = { parameters: [{ name: 'n', in: 'query', required: true }] };
    const validator = validate(documentOf({ '/api/health': { get } }), { ignorePaths });
    const router = express.Router().use(validator).get(['/health', '/health/db', '/healthy'], ok);
    const call = await client(express().use('/api', router));
    for (const path of ['/api/health?a=1', '/api/health/db'])
      expect((await call(path)).status).toBe(200);
    expect((await call('/api/healthy?/health')).status).toBe(400);
  });
});

test('an ignorePaths function that is async ignores nothing, and is reported', async () => {
  const get = { parameters: [{ name: 'n', in: 'query', required: true }] };
  const call = await listening(express, documentOf({ '/': { get } }), {
    ignorePaths: async () => false,
  });
  expect((await call('/')).status).toBe(400);
  expect(call.heard.map(({ code }) => code)).toEqual(['TC_HOOK_FAILED']);
  expect(() => validate(documentOf({}), { ignorePaths: '/docs/*' })).toThrow(/a path like/);
});
