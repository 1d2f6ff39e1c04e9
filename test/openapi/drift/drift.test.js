import express from 'express';
import { describe, expect, test } from 'vitest';
import { Create, TimeUnit } from '../../../src/index.js';
import { assertNoDrift, driftReport } from '../../../src/openapi/drift/index.js';
import { validate } from '../../../src/openapi/validate/index.js';
import { codes, freshCounter, RECENT, setClock, stores } from '../../support/counter.js';
import { generations, ok, pass } from '../../support/express.js';
import { client, documentOf, integer, json, object } from '../validate/support.js';

const EMPTY = {
  undocumentedRoutes: [],
  missingOperations: [],
  undocumentedStatuses: [],
  deprecatedInUse: [],
  violations: [],
};
const responses = { 200: {} };
const paths = {
  '/pets/{petId}': {
    put: {
      parameters: [{ name: 'petId', in: 'path', schema: integer }],
      requestBody: json(object({ 'a map': { additionalProperties: integer } })),
      responses,
    },
  },
  '/old': { get: { deprecated: true, responses } },
};
const document = documentOf(paths, { servers: [{ url: '/v1' }] });
const PUT = { method: 'PUT', path: '/pets/{petId}' };
const SEEN = {
  undocumentedStatuses: [{ ...PUT, status: 418, views: 2 }],
  deprecatedInUse: [{ method: 'GET', path: '/old', views: 2 }],
};
const violations = [
  { ...PUT, place: 'body.a map.*', rule: 'type', count: 2 },
  { ...PUT, place: 'path.petId', rule: 'type', count: 1 },
];

async function run(counter, { counting, checking }) {
  const app = express();
  const validator = validate(document, { counter, mode: 'monitor' });
  app.use(
    counting ? counter.CountAll(TimeUnit.Hour, 24, app) : pass,
    express.json(),
    checking ? validator : pass,
  );
  app
    .put('/v1/pets/:id', (req, res) => res.sendStatus(req.params.id === '1' ? 418 : 200))
    .get('/v1/old', ok);
  const call = await client(app);
  await call('PUT /v1/pets/secret');
  await call('PUT /v1/pets/1', { json: { 'a map': { secret: 'secret' } } });
  await call('PUT /v1/pets/1', { json: { 'a map': { other: 'secret' } } });
  await call('GET /v1/old');
  await call('HEAD /v1/old');
  return { app, validator };
}

describe.each(stores)('$store', ({ open }) => {
  test.each([
    [{ counting: true, checking: true }, violations],
    [{ counting: true, checking: false }, []],
    [{ counting: false, checking: true }, violations],
  ])('traffic is counted once, with %j', async (witnesses, violations) => {
    const counter = await freshCounter(open());
    const { app, validator } = await run(counter, witnesses);
    const expected = { ...EMPTY, ...SEEN, violations };
    expect(await driftReport(validator, { app })).toEqual(expected);
    expect(await driftReport(document, { app, counter })).toEqual(expected);
    expect(codes(counter)).toEqual([]);
  });

  test('the stored form has no value from a request, and adds no path or view', async () => {
    const counter = await freshCounter(open());
    await run(counter, { checking: true });
    const stored = (Path) => counter.GetBreakdown({ By: 'openapi:violations', Path, ...RECENT });
    expect(await stored('/v1/pets/{petId}')).toEqual([
      { Value: 'PUT status response.418', Views: 2 },
      { Value: 'PUT type body.a map.*', Views: 2 },
      { Value: 'PUT type path.petId', Views: 1 },
    ]);
    expect(await stored('/v1/old')).toEqual([{ Value: 'GET deprecated operation', Views: 2 }]);
    expect([await counter.GetPaths(), await counter.GetReport(RECENT)]).toEqual([[], []]);
  });
});

test('an entry leaves the report when its traffic is old, or the document is corrected', async () => {
  setClock('2040-01-01T12:00Z');
  const counter = await freshCounter();
  const { app, validator } = await run(counter, { counting: true, checking: true });
  const mended = structuredClone(document);
  mended.paths['/pets/{petId}'].put.responses['4XX'] = {};
  mended.paths['/old'].get.deprecated = false;
  expect(await driftReport(mended, { app, counter })).toEqual({ ...EMPTY, violations });
  setClock('2040-01-01T15:00Z');
  expect(await driftReport(validator, { app, timeUnit: TimeUnit.Hour, length: 2 })).toEqual(EMPTY);
});

test.each(generations)(
  'routes meet operations on $generation, with no store',
  async ({ express, major }) => {
    const get = { get: {} };
    const spec = documentOf({
      '/orgs/{o}/users/{u}': { ...get, head: {}, delete: {} },
      '/users': get,
      '/users/{id}': get,
      '/half': get,
      '/any/': { ...get, post: {} },
    });
    const optional = (path) => (major === 4 ? `${path}/:id?` : `${path}{/:id}`);
    const app = express()
      .use('/orgs/:org', express.Router().get('/users/:id', ok).post('/users/:id', ok))
      .get([optional('/users'), optional('/half')], ok)
      .all('/any', ok)
      .get(/^\/x$/, ok)
      .all(major === 4 ? '*' : '/*rest', ok);
    expect(await driftReport(spec, { app, counter: Create() })).toEqual({
      ...EMPTY,
      undocumentedRoutes: [
        { method: 'GET', path: '/^\\/x$/' },
        { method: 'GET', path: optional('/half') },
        { method: 'POST', path: '/orgs/:org/users/:id' },
      ],
      missingOperations: [{ method: 'DELETE', path: '/orgs/{o}/users/{u}' }],
    });
  },
);

test('a wrong base path is a warning, and basePath mends it', async () => {
  const counter = await freshCounter();
  const app = express().put('/pets/:id', ok).get('/old', ok);
  await assertNoDrift(document, { app, counter, basePath: '/' });
  await assertNoDrift(validate(document, { counter, basePath: '/' }), { app });
  expect(codes(counter)).toEqual([]);
  expect((await driftReport(document, { app, counter })).missingOperations).toHaveLength(2);
  expect(codes(counter)).toEqual(['TC_SPEC_MATCHES_NO_ROUTE']);
});

test('assertNoDrift lists each entry that is not ignored', async () => {
  const { app, validator } = await run(await freshCounter(), { checking: true });
  app.get('/v1/new', ok).get('/v1/internal', ok);
  const ignore = ({ path }) => path === '/v1/internal';
  await expect(assertNoDrift(validator, { app, ignore })).rejects.toMatchObject({
    code: 'TC_DRIFT',
    report: { violations },
    message: `The app and its OpenAPI document disagree:
  GET /v1/new is not in the document
  PUT /pets/{petId} answered an undocumented 418 (2x)
  GET /old is deprecated, and was called (2x)
  PUT /pets/{petId} broke type at body.a map.* (2x)
  PUT /pets/{petId} broke type at path.petId (1x)`,
  });
});

test('a wrong argument rejects with a message that states the fix', async () => {
  await expect(driftReport(document)).rejects.toThrow(/options.app must be an Express app/);
  await expect(driftReport(document, { App: express() })).rejects.toThrow(/Write 'app'/);
  await expect(driftReport(ok, { app: express() })).rejects.toThrow(/path of an OpenAPI file/);
});
