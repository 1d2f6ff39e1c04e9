import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import express from 'express';
import { expect, test } from 'vitest';
import { CountAll, TimeUnit } from '../src/index.js';
import { controller, schemasFromTypes } from '../src/openapi/decorators/index.js';
import { validate } from '../src/openapi/index.js';
import { serveDashboard } from './dashboard/support.js';
import { codes, freshCounter } from './support/counter.js';
import { serve } from './support/express.js';
import { freshDb, mongoUri } from './support/mongo.js';

// Most codes are tested beside their feature. These are the rest.

const errorWith = (code) => expect.objectContaining({ code });

test('the ErrorCode type lists exactly the codes that the source uses', () => {
  const codesIn = (file) => readFileSync(join('src', file), 'utf8').match(/(?<=')TC_\w+/g) ?? [];
  const list = join('support', 'error-code.ts');
  const used = readdirSync('src', { recursive: true })
    .filter((file) => file.endsWith('.ts') && file !== list)
    .flatMap(codesIn);
  expect(new Set(codesIn(list))).toEqual(new Set(used));
});

test('a misspelt option throws TC_UNKNOWN_OPTION', () => {
  expect(() => CountAll(TimeUnit.Hour, 1, express(), { urls: true })).toThrow(
    errorWith('TC_UNKNOWN_OPTION'),
  );
});

test.skipIf(!mongoUri)('an import that MongoDB refuses fails with TC_IMPORT_FAILED', async () => {
  const db = freshDb();
  const validator = { '_id.kind': { $ne: 'bucket' } };
  await db.createCollection('traffic_counter', { validator });
  await db.collection('DefinedPaths').insertOne({ Path: '/old' });
  const counter = await freshCounter(db);
  const today = counter.TruncateTime(TimeUnit.Day, new Date());
  await db.collection('/old:TrafficCounter').insertOne({ Date: today, Views: 3 });

  await expect(counter.ImportLegacy({ TimeUnit: TimeUnit.Day, Length: 7 })).rejects.toMatchObject({
    code: 'TC_IMPORT_FAILED',
    message: expect.stringContaining('/old'),
  });
  expect(codes(counter)).toEqual(['TC_IMPORT_FAILED']);
});

test.each([
  ['TC_ACCESS_DENIED', 403, 'GET /traffic/api/report', () => false],
  ['TC_ACCESS_DENIED', 401, 'GET /traffic/api/report', { user: 'admin', password: 'secret' }],
  ['TC_READ_ONLY', 405, 'POST /traffic/api/report', () => true],
  ['TC_NOT_FOUND', 404, 'GET /traffic/api/nothing', () => true],
])('the dashboard answers %s with status %i to %s', async (code, status, request, authorize) => {
  const { send } = await serveDashboard({ authorize });
  const response = await send(request);
  expect([response.status, JSON.parse(response.text).error.code]).toEqual([status, code]);
});

test.each([
  ['TC_INVALID_REQUEST', '/items?status=none'],
  ['TC_INVALID_RESPONSE', '/items?status=200'],
  ['TC_RESPONSE_NOT_IN_SPEC', '/items?status=418'],
  ['TC_ROUTE_NOT_IN_SPEC', '/undocumented'],
])('the validator reports %s for %s', async (code, url) => {
  const get = {
    parameters: [{ name: 'status', in: 'query', schema: { type: 'integer' } }],
    responses: {
      200: { description: 'Items', content: { 'application/json': { schema: { type: 'array' } } } },
    },
  };
  const document = {
    openapi: '3.1.0',
    info: { title: 'Shop', version: '1' },
    paths: { '/items': { get } },
  };
  const errors = [];
  const record = (error) => errors.push(error);
  const hooks = { onRequestValidationError: record, onResponseValidationError: record };
  const app = express().use(validate(document, hooks));
  app.get('/items', (req, res) => res.status(Number(req.query.status)).json('not an array'));
  app.get('/undocumented', (_req, res) => res.end());

  await (await serve(app)).send(url);
  expect(errors).toEqual([errorWith(code)]);
});

test('@controller without its parentheses throws TC_OPENAPI_DECORATOR', () => {
  expect(() => controller(class {}, { kind: 'class', metadata: {} })).toThrow(
    errorWith('TC_OPENAPI_DECORATOR'),
  );
});

test('a pattern that matches no file throws TC_OPENAPI_NO_FILES', () => {
  expect(() => schemasFromTypes('test/fixtures/*.missing.ts')).toThrow(
    errorWith('TC_OPENAPI_NO_FILES'),
  );
});
