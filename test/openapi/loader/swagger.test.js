import express from 'express';
import multer from 'multer';
import { expect, test } from 'vitest';
import { driftReport, parametersOf, validate } from '../../../src/openapi/index.js';
import { codes, freshCounter } from '../../support/counter.js';
import { ok } from '../../support/express.js';
import { client, listening } from '../validate/support.js';
import { save } from './support.js';

const SWAGGER = `swagger: 2.0
info: { title: Pets, version: 1 }
basePath: /v1
produces: [application/json]
securityDefinitions:
  my login: { type: basic }
parameters:
  id: { name: id, in: path, type: integer }
paths:
  /pets:
    parameters:
      - { name: pet, in: body, required: true, schema: { $ref: '#/definitions/Pet' } }
    post:
      responses:
        200: { $ref: 'parts.yaml#/ok' }
  /pets/{id}:
    get:
      parameters:
        - $ref: '#/parameters/id'
        - { name: csv, in: query, type: array, items: { type: integer } }
        - { name: pipes, in: query, type: array, items: { type: integer }, collectionFormat: pipes }
        - { name: limit, in: query, type: integer, default: 20, maximum: 50 }
    delete:
      security: [{ my login: [] }]
  /photos:
    post:
      parameters:
        - { name: photo, in: formData, type: file, required: true }
        - { name: sizes, in: formData, type: array, items: { type: integer } }
definitions:
  Pet:
    discriminator: kind
    required: [kind]
    properties:
      kind: { type: string }
      name: { type: string, x-nullable: true }
  Big Cat:
    allOf: [{ $ref: '#/definitions/Pet' }, { properties: { lives: { type: integer } } }]
`;
const PARTS = "ok: { description: OK, schema: { $ref: 'a.yaml#/definitions/Pet' } }";
const fileOf = (text = SWAGGER) => save({ 'a.yaml': text, 'parts.yaml': PARTS });

test('parameters, bodies, responses and security are checked', async () => {
  const security = { 'my login': (pair) => pair === 'ann:secret' };
  const call = await listening(express, fileOf(), { security }, (req, res) =>
    res.json(req.body?.answer ?? parametersOf(req)),
  );
  expect((await call('/v1/pets/7?csv=1,2&pipes=3|4')).data).toMatchObject({
    path: { id: 7 },
    query: { csv: [1, 2], pipes: [3, 4], limit: 20 },
  });
  expect((await call('/v1/pets/x?limit=51')).faults).toEqual([
    'path.id type',
    'query.limit maximum',
  ]);

  const post = async (json) => (await call('POST /v1/pets', { json })).faults;
  const pet = { kind: 'Big Cat', name: null };
  expect(await post({ ...pet, answer: pet })).toBeUndefined();
  expect(await post(undefined)).toEqual(['body required']);
  expect(await post({ ...pet, lives: 'x' })).toEqual(['body.lives type']);
  expect(await post({ ...pet, answer: {} })).toEqual(['response.200.body.kind required']);

  const headers = { authorization: `Basic ${btoa('ann:secret')}` };
  expect((await call('DELETE /v1/pets/1')).status).toBe(401);
  expect((await call('DELETE /v1/pets/1', { headers })).status).toBe(200);
  expect(call.heard).toEqual([]);
});

test('formData is a form, with its files and its comma-separated lists', async () => {
  const validator = validate(fileOf(), { security: false, coerce: true });
  const { url } = await client(
    express().use(multer().any(), validator, (req, res) => res.json(req.body)),
  );
  async function post(photo) {
    const body = new FormData();
    body.set('photo', photo);
    body.set('sizes', '1,2');
    return (await fetch(`${url}/v1/photos`, { method: 'POST', body })).json();
  }
  expect(await post(new Blob(['bytes']))).toEqual({ sizes: [1, 2] });
  expect((await post('text')).errors[0].message).toBe('must be a file');
});

test.each([
  ['name: { type: string', 'name: { type: strng', 36],
  ['maximum: 50', 'maximum: many', 22],
  ['      security:', '      securty:', 24],
  ['#/parameters/id', '#/parameters/nope', 19],
])('a mistake in place of %s has the line that the author wrote', async (right, wrong, line) => {
  const file = fileOf(SWAGGER.replace(right, wrong));
  const counter = await freshCounter();
  const load = async () => validate(file, { counter }).ready;
  await expect(load()).rejects.toMatchObject({ code: 'TC_INVALID_SPEC', file, line });
});

test('a list format that OpenAPI 3 lacks is reported, and passes', async () => {
  const file = fileOf(SWAGGER.replace('collectionFormat: pipes', 'collectionFormat: tsv'));
  const call = await listening(express, file, { security: false });
  expect((await call('/v1/pets/1?pipes=1%092')).status).toBe(200);
  expect(call.heard[0].message).toContain(`${file}:21: Lists in the 'tsv' format`);
});

test('an object is left as it is, and drift and a late validator are found', async () => {
  const get = Object.freeze({ responses: Object.freeze({ 200: {} }) });
  const document = Object.freeze({ swagger: '2.0', paths: { '/a': { get }, '/b': { get } } });
  const counter = await freshCounter();
  const validator = validate(document, { counter });
  const app = express().get('/a', ok).use(validator);
  const { missingOperations } = await driftReport(validator, { app });
  expect(missingOperations).toEqual([{ method: 'GET', path: '/b' }]);
  expect(codes(counter)).toEqual(['TC_VALIDATE_ADDED_AFTER_ROUTES']);
});
