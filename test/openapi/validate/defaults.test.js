import express from 'express';
import { expect, test } from 'vitest';
import { openapi, parametersOf, validate } from '../../../src/openapi/index.js';
import { client, documentOf, guarded, integer, json, list, object, ref } from './support.js';

const page = object({ size: { ...integer, default: 20 }, from: integer });
const pet = (kind, legs) => object({ kind: { enum: [kind] }, legs: { default: legs } });
const schemas = {
  Page: page,
  Cat: pet('cat', 4),
  Hen: pet('hen', 2),
  Tree: object({ child: { allOf: [ref('Tree')], default: {} } }),
};
const pets = { oneOf: [ref('Cat'), ref('Hen')] };
const echoBody = (req, res) => res.json(req.body);

test.each([
  [{ style: 'deepObject', schema: ref('Page') }, 't[from]=1', { from: 1, size: 20 }],
  [
    { style: 'deepObject', schema: object({ p: ref('Page') }) },
    't[p][from]=1',
    { p: { from: 1, size: 20 } },
  ],
  [{ schema: page }, 'size=5', { size: 5 }],
  [{ schema: page }, '', { size: 20 }],
  [{ schema: { ...page, default: { from: 0 } } }, '', { from: 0, size: 20 }],
  [{ schema: { ...page, required: ['from'] } }, '', undefined],
  [json(list(page)), 't=[{}]', [{ size: 20 }]],
])('the parameter %j, given %j, has its defaults', async (parameter, query, expected) => {
  const get = { parameters: [{ name: 't', in: 'query', ...parameter }] };
  const call = await guarded(express, documentOf({ '/': { get } }, { schemas }), (req, res) =>
    res.json(parametersOf(req).query),
  );
  expect((await call(`/?${query}`)).data.t).toEqual(expected);
});

test.each([
  ['nested objects', object({ a: ref('Page'), b: ref('Page') }), { a: {} }, { a: { size: 20 } }],
  ['a nullable allOf', { nullable: true, allOf: [ref('Page')] }, {}, { size: 20 }],
  [
    'a map',
    { additionalProperties: page },
    { a: { size: 1 }, b: {} },
    { a: { size: 1 }, b: { size: 20 } },
  ],
  ['the member of a union that fits', pets, { kind: 'hen' }, { kind: 'hen', legs: 2 }],
  [
    'the tagged variant',
    { ...pets, discriminator: { propertyName: 'kind' } },
    { kind: 'hen' },
    { kind: 'hen', legs: 2 },
  ],
  ['a recursive schema', ref('Tree'), {}, { child: {} }],
  ['no readOnly property', object({ id: { readOnly: true, default: 1 } }), {}, {}],
])('bodyDefaults fills %s, and coerce alone does not', async (_, schema, body, filled) => {
  const document = documentOf({ '/': { post: { requestBody: json(schema) } } }, { schemas });
  for (const bodyDefaults of [true, false]) {
    const call = await guarded(express, document, echoBody, { coerce: true, bodyDefaults });
    expect((await call('POST /', { json: body })).data).toEqual(bodyDefaults ? filled : body);
  }
});

test('bodyDefaults fills a form for .validPath(), with a fresh copy each time', async () => {
  const type = 'application/x-www-form-urlencoded';
  const schema = object({ n: integer, seen: { default: [] } });
  const oapi = openapi({}, { coerce: true, bodyDefaults: true });
  const guard = oapi.validPath({ requestBody: { content: { [type]: { schema } } } });
  const call = await client(
    express().post('/', express.urlencoded(), guard, (req, res) =>
      res.json(req.body.seen.push(req.body.n)),
    ),
  );
  for (const _ of [1, 2]) expect((await call('POST /', { type, body: 'n=1' })).data).toBe(1);
});

test('bodyDefaults needs coerce', () => {
  expect(() => validate(documentOf({}), { bodyDefaults: true })).toThrow(/Add coerce: true/);
  expect(() => openapi({}, { bodyDefaults: true })).toThrow(/Add coerce: true/);
});
