import { describe, expect, test } from 'vitest';
import { openapi } from '../../../src/openapi/index.js';
import { listRoutes } from '../../../src/routes/index.js';
import { codes, freshCounter } from '../../support/counter.js';
import { generations, ok, pass, serve } from '../../support/express.js';
import { routeCases } from '../../support/route-cases.js';
import { expectValid, fetchJson, operationsOf, VERSIONS } from './support.js';

const forAll = (path) => ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'].map((verb) => `${verb} ${path}`);
const gets = (...paths) => paths.map((path) => `GET ${path}`);

/** The operations of the route cases that have something to show. */
const expected = (major) => ({
  'plain routes': gets('/', '/Books/{Isbn}', '/about/'),
  'a counter that is a route of its own, and repeats': gets('/cats/{cat}'),
  'values that look like the path around them': forAll('/shops/{id1}/orders/{id2}/lines/{id}'),
  'parameters that share a segment': gets('/v{version}/{from}-{to}/fares'),
  "a mount's trailing slash, and the root route under it": gets('/api', '/api/me'),
  'one middleware and one router, each used twice': gets(
    '/old/a',
    '/old/b/{n}',
    '/for/{team}/a',
    '/for/{team}/b/{n}',
  ),
  'a sub-app, mounted on an app and on a router': gets(
    '/x/{site}/jobs/{job}',
    '/y/jobs/{job}',
    '/z/in/jobs/{job}',
  ),
  'a wildcard': gets(major === 4 ? '/raw/{wildcard}' : '/raw/{file}'),
  'an optional part in a mount':
    major === 4 ? gets('/in/{unit}/road', '/in/road') : gets('/in/{unit}/by/road', '/in/by/road'),
  'arrays of paths': gets('/eu/tax/{year}', '/eu/vat', '/us/{state}/tax/{year}', '/us/{state}/vat'),
  'regular expressions': [],
  'a router that is mounted inside itself': gets('/fs/list', '/fs/{dir}/list'),
  'the last route that ran': ['GET /u/{id}', 'POST /posted'],
  'refusals and preflights': ['GET /teams/{team}/keys/{id}', 'PUT /teams/{team}/keys/{id}'],
});

describe.each(generations)('$generation', ({ express, major }) => {
  const optionalId = major === 4 ? '/users/:id?' : '/users{/:id}';

  test.each(routeCases)('$title', async ({ title, declare }) => {
    const counter = await freshCounter();
    const app = express();
    declare({ express, app, count: () => pass, ok, pass, major });
    for (const version of VERSIONS) {
      const document = await expectValid(openapi({ openapi: version }, { counter }).generate(app));
      if (title in expected(major)) expect(operationsOf(document)).toEqual(expected(major)[title]);
    }
    const hasRegExp = listRoutes(app).some(({ path }) => /^\/[.^].*\/$/.test(path));
    expect(codes(counter)).toEqual(hasRegExp ? ['TC_OPENAPI_OMITTED_ROUTE'] : []);
  });

  test('reports the routes that OpenAPI cannot express, unless they are excluded', async () => {
    const counter = await freshCounter();
    const app = express()
      .get(/^\/n\d+$/, ok)
      .purge('/cache', ok)
      .get('/admin', ok);
    expect(openapi({}, { counter }).generate(app)['x-omitted-routes']).toEqual([
      { method: 'GET', path: '/^\\/n\\d+$/', reason: 'It holds a regular expression.' },
      { method: 'PURGE', path: '/cache', reason: 'OpenAPI has no PURGE method.' },
    ]);
    expect(counter.heard[0].message).toContain('PURGE /cache');

    const document = openapi({}, { exclude: ({ path }) => path !== '/admin' }).generate(app);
    expect(document).not.toHaveProperty('x-omitted-routes');
    expect(operationsOf(document)).toEqual(['GET /admin']);
  });

  test('an optional part gives two operations, each with its own id and parameters', async () => {
    const oapi = openapi();
    const id = { name: 'id', in: 'path', schema: { type: 'integer' } };
    const users = express
      .Router()
      .get(optionalId, oapi.path({ operationId: 'find', parameters: [id] }), ok);
    const { paths } = await expectValid(oapi.generate(express().use('/orgs/:org', users)));
    const org = { name: 'org', in: 'path', required: true, schema: { type: 'string' } };
    expect(paths['/orgs/{org}/users/{id}'].get).toMatchObject({
      operationId: 'find',
      parameters: [{ ...id, required: true }, org],
    });
    expect(paths['/orgs/{org}/users'].get).toMatchObject({
      operationId: 'find_2',
      parameters: [org],
    });
  });

  test.runIf(major === 4)('a constraint becomes a pattern or an enum', () => {
    const { paths } = openapi().generate(express().get('/:id([0-9]+)/:unit(km|mi)', ok));
    expect(paths['/{id}/{unit}'].get.parameters.map(({ schema }) => schema)).toEqual([
      { type: 'string', pattern: '^[0-9]+$' },
      { type: 'string', enum: ['km', 'mi'] },
    ]);
  });

  test('routes that differ only in parameter names share a path, named by the base document', async () => {
    const petId = { name: 'petId', in: 'path', required: true, schema: { type: 'integer' } };
    const oapi = openapi({
      paths: {
        '/pets/{petId}': { parameters: [petId], get: { summary: 'Base', deprecated: true } },
      },
    });
    const key = oapi.parameters('key', { in: 'path', description: 'Its key' });
    const app = express()
      .get('/pets/:id', oapi.path({ summary: 'Route' }), ok)
      .put('/toys/:id', ok)
      .delete('/toys/:key', oapi.path({ parameters: [key] }), ok);
    const { paths } = await expectValid(oapi.generate(app));
    expect(paths['/pets/{petId}'].get).toEqual({
      summary: 'Route',
      deprecated: true,
      responses: expect.anything(),
    });
    expect(paths['/toys/{id}'].delete.parameters).toMatchObject([
      { name: 'id', description: 'Its key' },
    ]);
  });

  test('an annotation on a section applies to the routes behind it, and the nearest wins', () => {
    const oapi = openapi();
    const section = oapi.path({ tags: ['admin'], summary: 'Section', responses: { 401: {} } });
    const app = express()
      .get('/admin/login', ok)
      .use('/admin', section)
      .all('/admin/jobs', oapi.path({ deprecated: true }))
      .get(
        '/admin/jobs',
        oapi.path({ tags: ['jobs'], summary: 'Jobs', responses: { 200: {} } }),
        ok,
      );
    const { paths } = oapi.generate(app);
    expect(paths['/admin/login'].get.tags).toBeUndefined();
    expect(paths['/admin/jobs']).toEqual({
      get: {
        tags: ['admin', 'jobs'],
        summary: 'Jobs',
        deprecated: true,
        responses: { 200: { description: 'OK' }, 401: { description: 'Unauthorized' } },
      },
    });
  });

  describe('finds the routes of routers', () => {
    test.each([
      ['first', (app, oapi, routes) => app.use(oapi).use('/v1/', routes), '/openapi.json'],
      ['last', (app, oapi, routes) => app.use('/v1/', routes).use(oapi), '/openapi.json'],
      ['beside them', (app, oapi, routes) => app.use('/v1/', oapi, routes), '/v1/openapi.json'],
      [
        'inside one',
        (app, oapi, routes) => app.use('/v1/', routes.use('/farms', oapi)),
        '/v1/farms/openapi.json',
      ],
    ])('when it is added %s', async (_, mount, path) => {
      const app = express();
      mount(app, openapi(), express.Router().use('/:id', express.Router().get('/', ok)));
      const { url, send } = await serve(app);
      expect((await send('/v1/7')).text).toBe('ok');
      const response = await fetch(url + path);
      expect(operationsOf(await response.json())).toEqual(['GET /v1/{id}']);
    });

    test('that get routes later, or have an openapi() of their own', async () => {
      const [router, other] = [express.Router(), openapi()];
      const { url } = await serve(express().use(openapi()).use('/late', router));
      expect((await fetchJson(`${url}/openapi.json`)).paths).toEqual({});
      const responses = { 404: other.response('Missing', {}) };
      router.get('/', other.path({ responses }), ok);
      const document = await expectValid(await fetchJson(`${url}/openapi.json`));
      expect(document.paths['/late'].get.responses).toEqual(responses);
    });
  });

  describe('a prefix goes into servers, not into each path', () => {
    const expectDemo = (document, url = '/demo') =>
      expect([document.servers[0].url, ...operationsOf(document)]).toEqual([url, 'GET /api/x']);
    const api = (...args) =>
      express()
        .use(openapi(...args))
        .get('/api/x', ok);

    test('for a sub-app', async () => {
      const oapi = openapi();
      const app = express().use('/meta', oapi).get('/api/x', ok);
      const { url } = await serve(express().get('/health', ok).use('/t/:tenant', app));
      expectDemo(await fetchJson(`${url}/t/demo/meta/openapi.json`), '/t/demo');
      expectDemo(await expectValid(oapi.generate(app)), '/t/{tenant}');
    });

    test('for a router, by basePath or by the first server', () => {
      const app = express().use('/demo', express.Router().get('/api/x', ok));
      const servers = [{ url: 'https://example.com/demo/' }];
      expectDemo(openapi({ servers }).generate(app), servers[0].url);
      expectDemo(openapi({}, { basePath: '/demo' }).generate(app.get('/demos', ok)));
    });

    test('for a proxy that strips it, by basePath or by a header that is trusted', async () => {
      expectDemo(openapi({}, { basePath: '/demo/' }).generate(api()));
      const ask = async (app, prefix) =>
        fetchJson(`${(await serve(app)).url}/openapi.json`, {
          headers: { 'x-forwarded-prefix': prefix },
        });
      expectDemo(await ask(api().set('trust proxy', 'loopback'), '/demo'));
      expect(await ask(api(), '/demo')).not.toHaveProperty('servers');
      expect(await ask(api().set('trust proxy', true), '//example.com')).not.toHaveProperty(
        'servers',
      );
    });
  });
});
