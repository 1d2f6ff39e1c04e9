import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { start } from '../../support/start.js';

async function open(example) {
  const { printed } = start(process.execPath, [`examples/petstore/${example}.js`], { PORT: '0' });
  const [origin] = await printed(/http:\/\/127\.0\.0\.1:\d+(?=\/)/);
  return async (line, body) => {
    const [method, path] = line.split(' ');
    const headers = { 'content-type': 'application/json' };
    const response = await fetch(origin + path, { method, headers, body: JSON.stringify(body) });
    return [response.status, await response.json().catch(() => undefined)];
  };
}

test('the petstore takes good requests, and refuses bad ones by place and rule', async () => {
  const call = await open('app');
  const rex = { name: 'Rex', species: 'dog', born: null };
  expect(await call('POST /v1/pets', rex)).toEqual([201, { id: 2, ...rex }]);
  expect(await call('GET /v1/pets?species=dog,rabbit&limit=5')).toEqual([200, [{ id: 2, ...rex }]]);
  expect(await call('GET /v1/pets/2')).toEqual([200, { id: 2, ...rex }]);
  expect(await call('DELETE /v1/pets/2')).toEqual([204, undefined]);
  expect(await call('GET /v1/pets/2')).toEqual([404, { code: 'NO_SUCH_PET' }]);
  expect(Object.values((await call('GET /drift'))[1])).toEqual([[], [], [], [], []]);

  for (const [line, body, place, rule] of [
    ['GET /v1/pets?limit=0', undefined, 'query.limit', 'minimum'],
    ['GET /v1/pets?species=cat,fox', undefined, 'query.species.*', 'enum'],
    ['GET /v1/pets/rex', undefined, 'path.petId', 'type'],
    ['POST /v1/pets', { species: 'dog' }, 'body.name', 'required'],
    ['POST /v1/pets', { ...rex, id: 1 }, 'body.id', 'readOnly'],
  ])
    expect(await call(line, body)).toMatchObject([400, { errors: [{ place, rule }] }]);
});

test('the drifted petstore shows each kind of drift', async () => {
  const call = await open('drifted');
  for (const path of ['pets', 'pets', 'pets/9', 'animals']) await call(`GET /v1/${path}`);
  expect((await call('GET /drift'))[1]).toEqual({
    undocumentedRoutes: [{ method: 'POST', path: '/v1/pets/:id/adopt' }],
    missingOperations: [{ method: 'DELETE', path: '/pets/{petId}' }],
    undocumentedStatuses: [{ method: 'GET', path: '/pets/{petId}', status: 410, views: 1 }],
    deprecatedInUse: [{ method: 'GET', path: '/animals', views: 1 }],
    violations: [
      { method: 'GET', path: '/pets', place: 'response.200.body.*.id', rule: 'type', count: 2 },
    ],
  });
});

test('importing loads no optional peer, and a drift report needs no ajv', () => {
  const script = `
    const loaded = () => ['ajv', 'yaml'].filter((name) => require.cache[require.resolve(name)]);
    const { driftReport } = require('traffic-counter/openapi');
    const before = loaded();
    const app = require('express')().get('/v1/pets', () => {});
    driftReport('examples/petstore/openapi.yaml', { app }).then(() =>
      console.log(JSON.stringify([before, loaded()])));`;
  expect(JSON.parse(execFileSync(process.execPath, ['-e', script]))).toEqual([[], ['yaml']]);
});
