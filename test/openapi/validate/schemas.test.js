import express from 'express';
import { describe, expect, test } from 'vitest';
import { ok } from '../../support/express.js';
import {
  documentOf,
  guarded,
  integer,
  json,
  list,
  listening,
  object,
  ref,
  string,
} from './support.js';

const withBody = (schema, more) =>
  documentOf({ '/': { post: { requestBody: json(schema) } } }, more);

const cat = object({ kind: string, lives: integer });
const dog = object({ kind: string, bark: string });
const union = (discriminator) => ({ oneOf: [ref('Cat'), ref('Dog')], discriminator });
const family = {
  Pet: object({ kind: string, name: string }, { discriminator: { propertyName: 'kind' } }),
  Cat: { allOf: [ref('Pet'), object({ lives: integer, friend: ref('Pet') })] },
  Dog: { allOf: [ref('Pet'), object({ bark: string })] },
};
const tagged = (tag, ...required) => object({ kind: tag }, { required });
const byKind = (keyword, members, more) => ({
  [keyword]: members,
  discriminator: { propertyName: 'kind', ...more },
});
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
  'a discriminator without a mapping': [
    union({ propertyName: 'kind' }),
    { schemas: { Cat: cat, Dog: dog } },
    [
      [{ kind: 'Cat', bark: 1 }],
      [{ kind: 'Dog', bark: 1 }, 'body.bark type'],
      [{ kind: 'Fox' }, 'body.kind enum'],
      [{}, 'body.kind required'],
      ['Cat', 'body type'],
    ],
  ],
  'a discriminator with a mapping': [
    union({ propertyName: 'kind', mapping: { cat: ref('Cat').$ref, kitten: 'Cat' } }),
    { schemas: { Cat: cat, Dog: dog } },
    [
      [{ kind: 'cat' }],
      [{ kind: 'Dog' }],
      [{ kind: 'kitten', lives: 'x' }, 'body.lives type'],
      [{ kind: 'Cat' }, 'body.kind enum'],
    ],
  ],
  'a discriminator over constants': [
    {
      oneOf: [object({ kind: { const: 'a' }, n: integer }), ref('B')],
      discriminator: { propertyName: 'kind' },
    },
    { ...v31, schemas: { B: object({ kind: { enum: ['b', 'c'] } }) } },
    [[{ kind: 'c', n: 'x' }], [{ kind: 'a', n: 'x' }, 'body.n type']],
  ],
  'a discriminator on a parent': [
    ref('Pet'),
    { schemas: family },
    [
      [{ kind: 'Dog', lives: 'x' }],
      [{ kind: 'Cat', lives: 'x' }, 'body.lives type'],
      [{ kind: 'Cat', friend: { kind: 'Dog', bark: 1 } }, 'body.friend.bark type'],
      [{ kind: 'Fox' }, 'body.kind enum'],
    ],
  ],
  'a union of children, with the discriminator on their parent': [
    union(),
    { schemas: family },
    [[{ kind: 'Dog' }], [{ kind: 'Cat', lives: 1 }]],
  ],
  'a union that its own members extend': [
    ref('Pet'),
    { schemas: { ...family, Pet: { ...family.Pet, oneOf: [ref('Cat'), ref('Dog')] } } },
    [[{ kind: 'Cat' }], [{ kind: 'Cat', name: 1 }, 'body.name type']],
  ],
  'a tag that members share': [
    byKind('oneOf', [ref('A'), ref('B'), ref('C')], { mapping: { x: 'A' } }),
    {
      schemas: {
        A: tagged({ enum: ['x'] }, 'a'),
        B: tagged({ enum: ['x', 'y'] }, 'b'),
        C: tagged({ const: 'z' }),
      },
    },
    [[{ kind: 'x', a: 1 }], [{ kind: 'x', b: 1 }], [{ kind: 'y', a: 1 }, 'body.b required']],
  ],
  'members that each list every tag, and a mapping': [
    byKind('oneOf', [ref('A'), ref('B')], { mapping: { x: 'A', y: 'B' } }),
    { schemas: { A: tagged({ enum: ['x', 'y'] }, 'a'), B: tagged({ enum: ['x', 'y'] }, 'b') } },
    [[{ kind: 'x', a: 1, b: 1 }], [{ kind: 'x', b: 1 }, 'body.a required']],
  ],
  'an optional tag': [
    byKind('oneOf', [ref('A'), ref('B')]),
    { schemas: { A: tagged({ enum: ['x'] }, 'a'), B: tagged({ enum: ['y'] }, 'b') } },
    [[{ a: 1 }], [{ c: 1 }, 'body.kind required'], [{ kind: 'z', a: 1 }, 'body.kind enum']],
  ],
  'tags that are not text': [
    byKind('oneOf', [ref('A'), ref('B'), ref('C')], { mapping: { 1: 'A', true: 'B', 3: 'C' } }),
    {
      schemas: {
        A: tagged({ enum: [1] }, 'a'),
        B: tagged({ type: 'boolean' }, 'b'),
        C: tagged(integer, 'c'),
      },
    },
    [[{ kind: 1, a: 1 }], [{ kind: true, b: 1 }], [{ kind: 3, c: 1 }], [{ kind: 1, c: 1 }]],
  ],
  'members that are not objects': [
    byKind('anyOf', [ref('Text'), list(integer), { type: 'null' }, ref('Cat')]),
    { schemas: { Text: string, Cat: cat } },
    [
      ['auto'],
      [[1]],
      [null],
      [{ kind: 'Cat', lives: 'x' }, 'body.lives type'],
      [{ kind: 'Text' }, 'body.kind enum'],
    ],
  ],
  'a member that is itself a union': [
    byKind('oneOf', [ref('A'), ref('Inner')]),
    {
      schemas: {
        A: tagged({ const: 'x' }, 'a'),
        Inner: { oneOf: [tagged({ const: 'x' }, 'b'), tagged({ const: 'y' }, 'c')] },
      },
    },
    [[{ kind: 'x', a: 1 }], [{ kind: 'x', b: 1 }], [{ kind: 'y', c: 1 }]],
  ],
  'tags given by a pattern or a union': [
    byKind('oneOf', [ref('A'), ref('B')]),
    {
      schemas: {
        A: tagged({ pattern: '^x-' }, 'a'),
        B: tagged({ anyOf: [{ const: 'y' }, { type: 'null' }] }, 'b'),
      },
    },
    [[{ kind: 'x-1', a: 1 }], [{ kind: 'y', b: 1 }], [{ kind: null, b: 1 }]],
  ],
  'a defaultMapping': [
    byKind('oneOf', [ref('Cat'), ref('Dog')], { defaultMapping: 'Dog' }),
    { openapi: '3.2.0', schemas: { Cat: cat, Dog: dog } },
    [[{ kind: 'Fox' }], [{ bark: 1 }, 'body.bark type'], [{ kind: 'Cat', bark: 1 }]],
  ],
  'a parent that lists the tags of its children': [
    ref('Pet'),
    {
      schemas: {
        Pet: { ...tagged({ enum: ['x', 'y'] }), discriminator: { propertyName: 'kind' } },
        A: { allOf: [ref('Pet'), tagged({ const: 'x' }, 'a')] },
      },
    },
    [[{}], [{ kind: 'y' }], [{ kind: 'x' }, 'body.a required']],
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

test.each(Object.entries(cases))('%s', async (_, [schema, more, values]) => {
  const call = await guarded(express, withBody(schema, more), ok);
  for (const [value, fault] of values) {
    const { status, faults } = await call('POST /', { json: value });
    expect({ value, status, faults }).toEqual({
      value,
      status: fault ? 400 : 200,
      faults: fault && [fault],
    });
  }
});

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

test.each([
  [
    0.01,
    [123456789.07, -1234567890123.45, 0.1 + 0.2, 1e21, 0],
    [123456789.075, 1e-9, 0.0100000001],
  ],
  [1048576, [2 ** 40, 2 ** 60], [1048577, 1, 2 ** 40 + 0.5]],
  [3, [3e30], [1e22, 2 ** 53 - 1]],
  [1e-8, [12391239123, 3e-8], [1.5e-8]],
  [0.123456789, [0.246913578], [1e308]],
])('multipleOf %s', async (multipleOf, multiples, others) => {
  const call = await guarded(express, withBody({ multipleOf }), ok);
  for (const value of [...multiples, ...others]) {
    const { faults } = await call('POST /', { json: value });
    expect(faults, String(value)).toEqual(others.includes(value) ? ['body multipleOf'] : undefined);
  }
});

test.each([
  [String.raw`^\p{L}+\_\-\ \d$`, 'Zoë_- 1', 'p{L}_- 1'],
  [String.raw`^[\w-.\p{Lu}\@]+$`, 'a-.É@', '{'],
  [String.raw`^\u{1F408}\:.$`, '🐈:🐈', 'u:a'],
  [String.raw`^{\pL{2}}]$`, '{éa}]', '{pLL}]'],
  [String.raw`\A\x{e9}+\z`, 'éé', 'Aéz'],
  [String.raw`^\\p\_$`, String.raw`\p_`, 'p_'],
  [String.raw`^[\uD800-\uDBFF][\uDC00-\uDFFF]\!$`, '🐈!', 'ab!'],
  [String.raw`^\101$`, 'A', '101'],
])('the pattern %s keeps its meaning', async (pattern, matching, other) => {
  const call = await listening(express, withBody({ pattern }));
  expect((await call('POST /', { json: matching })).status).toBe(200);
  expect((await call('POST /', { json: other })).faults).toEqual(['body pattern']);
  expect(call.heard).toEqual([]);
});

test.each([String.raw`^\h$`, String.raw`^\Q.\E$`, String.raw`^\p{Latin}\_$`, '^[a-z&&[^b]]$'])(
  'the pattern %s is reported, and refuses nothing',
  async (pattern) => {
    const call = await listening(express, withBody({ oneOf: [{ pattern }, { const: '.' }] }));
    expect((await call('POST /', { json: '.' })).status).toBe(200);
    expect(call.heard[0].message).toMatch(/syntax that JavaScript lacks/);
  },
);
