import express from 'express';
import { describe, expect, test } from 'vitest';
import { ok } from '../../support/express.js';
import {
  documentOf,
  expectVerdicts,
  guarded,
  integer,
  json,
  list,
  object,
  ref,
  string,
  withBody,
} from './support.js';

const cat = object({ kind: string, lives: integer });
const dog = object({ kind: string, bark: string });
const v31 = { openapi: '3.1.0' };

// Each case: a schema, the rest of its document, and values with their one fault, if any.
const cases = {
  'nullable without a type': [
    { nullable: true, minLength: 2 },
    {},
    [[null], ['a', 'body minLength']],
  ],
  'nullable beside an enum': [
    { ...string, nullable: true, enum: ['a'] },
    {},
    [[null], ['a'], ['b', 'body enum']],
  ],
  'nullable beside allOf and $ref': [
    object({
      a: { nullable: true, allOf: [ref('N')] },
      b: { nullable: true, ...ref('N') },
      c: ref('N'),
    }),
    { schemas: { N: integer } },
    [[{ a: null, b: null }], [{ a: 'x' }, 'body.a type'], [{ c: null }, 'body.c type']],
  ],
  'exclusive bounds of 3.0': [
    { minimum: 0, exclusiveMinimum: true, maximum: 5, exclusiveMaximum: false },
    {},
    [[0, 'body exclusiveMinimum'], [5], [6, 'body maximum']],
  ],
  'keywords of 3.1': [
    {
      type: ['array', 'null'],
      prefixItems: [{ exclusiveMinimum: 0 }, { const: null }],
      items: false,
    },
    v31,
    [
      [null],
      [[1, null]],
      [[0], 'body.* exclusiveMinimum'],
      [[1, 2], 'body.* const'],
      [[1, null, 3], 'body items'],
    ],
  ],
  'siblings of $ref in 3.0': [{ ...ref('N'), minimum: 5 }, { schemas: { N: integer } }, [[1]]],
  'siblings of $ref in 3.1': [
    { ...ref('N'), minimum: 5 },
    { ...v31, schemas: { N: integer } },
    [[1, 'body minimum']],
  ],
  'unevaluatedProperties through $ref': [
    { ...ref('Cat'), unevaluatedProperties: false },
    { ...v31, schemas: { Cat: cat } },
    [[{ lives: 1 }], [{ other: 1 }, 'body unevaluatedProperties']],
  ],
  'unevaluatedProperties, of a schema that is also used with another': [
    ref('Node'),
    {
      ...v31,
      schemas: {
        Dog: dog,
        Node: object({
          both: { allOf: [ref('Node'), ref('Dog')] },
          only: { ...ref('Node'), unevaluatedProperties: false },
        }),
      },
    },
    [
      [{ both: { bark: 'a' }, only: { both: {} } }],
      [{ only: { bark: 'a' } }, 'body.only unevaluatedProperties'],
    ],
  ],
  'unevaluatedItems through $ref': [
    object({
      all: { ...ref('All'), unevaluatedItems: false },
      none: { ...ref('Dog'), unevaluatedItems: false },
    }),
    { ...v31, schemas: { All: list(integer), Dog: {} } },
    [[{ all: [1, 2, 3] }], [{ none: [1] }, 'body.none unevaluatedItems']],
  ],
  '$id and $anchor': [
    object({ a: { $ref: 'urn:example:a' }, b: { $ref: '#count' } }),
    {
      ...v31,
      schemas: {
        A: { $id: 'urn:example:a', $ref: '#/$defs/s', $defs: { s: string } },
        B: { $anchor: 'count', ...integer },
      },
    },
    [[{ a: 'x', b: 1 }], [{ a: 1 }, 'body.a type'], [{ b: 'x' }, 'body.b type']],
  ],
  'an empty enum': [
    object({ a: { ...string, enum: [] } }),
    v31,
    [[{}], [{ a: '' }, 'body.a enum']],
  ],
  'a schema whose children are itself': [
    ref('Node'),
    { schemas: { Node: object({ size: integer, children: list(ref('Node')) }) } },
    [
      [{ children: [{}] }],
      [
        { children: [{ children: [{}, { children: [{ size: 'x' }] }] }] },
        'body.children.*.children.*.children.*.size type',
      ],
    ],
  ],
  'keys that a client chose': [
    object(
      { name: string, map: { additionalProperties: object({ n: integer }) } },
      { additionalProperties: false },
    ),
    {},
    [
      [{ map: { name: { n: 'x' } } }, 'body.map.*.n type'],
      [{ secret: 1 }, 'body additionalProperties'],
    ],
  ],
  formats: [
    object({
      a: { ...string, format: 'made-up' },
      b: { format: 'date-time' },
      c: { format: 'int32' },
    }),
    {},
    [
      [{ a: 'x' }],
      [{ a: 1 }, 'body.a type'],
      [{ b: 'today' }, 'body.b format'],
      [{ c: 2 ** 31 }, 'body.c format'],
    ],
  ],
  base64: [
    { format: 'byte' },
    {},
    [['YQ=='], ['YWJj\r\nYQ==\n'], [''], ['!!!\n', 'body format'], ['YQ=', 'body format']],
  ],
  'a pattern with a needless escape': [
    { pattern: '^a\\_b$' },
    {},
    [['a_b'], ['ab', 'body pattern']],
  ],
  cents: [{ multipleOf: 0.01 }, {}, [[19.99], [19.995, 'body multipleOf']]],
  'properties named like keywords': [
    object(
      { $ref: string, default: ref('N'), constructor: string },
      { example: { $ref: 'nowhere' } },
    ),
    { schemas: { N: integer } },
    [[{}], [{ default: 'x' }, 'body.default type']],
  ],
};

test.each(Object.entries(cases))('%s', (_, each) => expectVerdicts(...each));

describe('readOnly and writeOnly', () => {
  const fields = object({ id: ref('Id'), password: { ...string, writeOnly: true } });
  const required = ['id', 'password'];
  test.each([
    ['beside required', { ...fields, required }],
    ['in a base', { allOf: [ref('Fields'), { required }] }],
    ['with required in a base', { allOf: [ref('Required'), fields] }],
  ])('%s', async (_, schema) => {
    const schemas = { Id: { ...integer, readOnly: true }, Fields: fields, Required: { required } };
    const post = { requestBody: json(schema), responses: { 200: json(schema) } };
    const call = await guarded(express, documentOf({ '/': { post } }, { schemas }), (req, res) =>
      res.json(req.body.answer),
    );
    const faults = async (body) => (await call('POST /', { json: body })).faults;
    expect(await faults({ password: 'p', answer: { id: 1 } })).toBeUndefined();
    expect(await faults({})).toEqual(['body.password required']);
    expect(await faults({ password: 'p', id: 1 })).toEqual(['body.id readOnly']);
    expect(await faults({ password: 'p', answer: {} })).toEqual(['response.200.body.id required']);
    expect(await faults({ password: 'p', answer: { id: 1, password: 'p' } })).toEqual([
      'response.200.body.password writeOnly',
    ]);
  });
});

test('a registered format is checked', async () => {
  const schema = object({ a: { format: 'sku' }, b: { format: 'even' } });
  const formats = { sku: /^S\d+$/g, even: (text) => text.length % 2 === 0 };
  const call = await guarded(express, withBody(schema), ok, { formats, allErrors: true });
  for (const _ of [1, 2])
    expect((await call('POST /', { json: { a: 'S1', b: 'xx' } })).status).toBe(200);
  expect((await call('POST /', { json: { a: '1', b: 'x' } })).faults).toEqual([
    'body.a format',
    'body.b format',
  ]);
});

test('allErrors has a limit, and instancePath has the exact place', async () => {
  const call = await guarded(express, withBody(list(integer)), ok, { allErrors: true });
  const { errors } = (await call('POST /', { json: Array(100).fill('x') })).data;
  expect(errors).toHaveLength(20);
  expect(errors[3]).toMatchObject({
    place: 'body.*',
    instancePath: '/body/3',
    params: { type: ['integer'] },
  });
});

test('a value nested past the stack is a bad request', async () => {
  const call = await guarded(express, withBody(ref('L'), { schemas: { L: list(ref('L')) } }), ok);
  const body = '['.repeat(40_000) + ']'.repeat(40_000);
  expect((await call('POST /', { body, type: 'application/json' })).faults).toEqual(['body depth']);
});

test('a thousand schemas that refer to each other are checked', async () => {
  const schemas = Object.fromEntries(
    Array.from({ length: 1000 }, (_, index) => [
      `S${index}`,
      object({ next: ref(`S${(index + 1) % 1000}`) }),
    ]),
  );
  const call = await guarded(express, withBody(ref('S0'), { schemas }), ok);
  const chain = (end) => Array.from({ length: 1100 }).reduce((next) => ({ next }), end);
  expect((await call('POST /', { json: chain({}) })).status).toBe(200);
  expect((await call('POST /', { json: chain(1) })).faults).toEqual([
    `body${'.next'.repeat(12)} type`,
  ]);
});
