import express from 'express';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parametersOf, validate } from '../../../src/openapi/validate/index.js';
import { generations } from '../../support/express.js';
import { client, documentOf, guarded, integer, json, list, object, string } from './support.js';

const echo = (req, res) => res.json(parametersOf(req));
const [strings, integers, point] = [list(string), list(integer), object({ x: integer, s: string })];
const [AB, POINT] = [['a,b', 'c'], { x: 1, s: 'a,b' }];
const fault = (text) => ({ fault: text });

/** Sends `text` as the one parameter `t` of an operation. */
async function sender(parameter, framework = express) {
  const path = parameter.in === 'path' ? '/{t}' : '/';
  const parameters = [
    { name: 't', ...parameter },
    { name: 'other', in: 'query', schema: string },
  ];
  const call = await guarded(framework, documentOf({ [path]: { get: { parameters } } }), echo);
  return async (text) => {
    const target = { path: `/${text}`, query: `/?${text}` }[parameter.in] ?? '/';
    const headers = { header: { T: text }, cookie: { cookie: text } }[parameter.in];
    const { data, faults } = await call(target, { headers });
    return faults ? fault(faults.join()) : data[parameter.in].t;
  };
}

test.each([
  ['path', 'simple', false, integer, '5', 5],
  ['path', 'simple', false, string, 'a%2Fb+c', 'a/b+c'],
  ['path', 'simple', false, strings, 'a%2Cb,c', AB],
  ['path', 'simple', false, point, 'x,1,s,a%2Cb', POINT],
  ['path', 'simple', true, point, 'x=1,s=a%2Cb', POINT],
  ['path', 'simple', false, point, 'x,1,s', fault('path.t style')],
  ['path', 'label', false, { type: 'number' }, '.1.5', 1.5],
  ['path', 'label', false, strings, '.a%2Cb,c', AB],
  ['path', 'label', true, strings, '.a%2Eb.c', ['a.b', 'c']],
  ['path', 'label', true, point, '.x=1.s=a,b', POINT],
  ['path', 'label', false, integer, '5', fault('path.t style')],
  ['path', 'matrix', false, integer, ';t=5', 5],
  ['path', 'matrix', false, strings, ';t=a%2Cb,c', AB],
  ['path', 'matrix', true, strings, ';t=a%3Bb;t=c', ['a;b', 'c']],
  ['path', 'matrix', false, point, ';t=x,1,s,a%2Cb', POINT],
  ['path', 'matrix', true, point, ';x=1;s=a,b', POINT],
  ['path', 'matrix', false, integer, ';u=5', fault('path.t style')],
  ['query', 'form', true, string, 't=a+b%26c', 'a b&c'],
  ['query', 'form', true, strings, 't=a,b&t=c', AB],
  ['query', 'form', true, integers, 't=1', [1]],
  ['query', 'form', true, integers, 't[]=1&t%5B%5D=2', [1, 2]],
  ['query', 'form', true, integers, 't[0]=1&t[1]=x', fault('query.t.* type')],
  ['query', 'form', false, strings, 't=a%2Cb,c', AB],
  ['query', 'form', false, strings, 't=', []],
  ['query', 'form', false, strings, 't=a%2Cb', ['a,b']],
  ['query', 'form', false, integers, 't=1%2C2%2c3', [1, 2, 3]],
  ['query', 'form', false, list({ ...integer, maximum: 1 }), 't=1%2C2', fault('query.t.* maximum')],
  ['query', 'form', false, list({ enum: ['a', 'b'] }), 't=a%2Cb', ['a', 'b']],
  ['query', 'form', false, point, 't=x%2C1', { x: 1 }],
  ['query', 'form', true, object({ 'a[b]': integer }), 'a[b]=1', { 'a[b]': 1 }],
  ['path', 'simple', false, integers, '1%2C2', [1, 2]],
  ['cookie', 'form', false, integers, 't=1%2C2', [1, 2]],
  ['query', 'form', false, point, 't=x,1,s,a%2Cb', POINT],
  ['query', 'form', true, point, 'x=1&s=a,b&unknown=1', POINT],
  [
    'query',
    'form',
    true,
    { type: 'object', additionalProperties: integer },
    'a=1&other=x',
    { a: 1 },
  ],
  ['query', 'spaceDelimited', false, strings, 't=a%2Bb%20c', ['a+b', 'c']],
  ['query', 'spaceDelimited', false, strings, 't=a%20b+c', ['a b', 'c']],
  ['query', 'spaceDelimited', false, point, 't=x%201%20s%20a,b', POINT],
  ['query', 'pipeDelimited', false, strings, 't=a%7Cb|c', ['a|b', 'c']],
  ['query', 'pipeDelimited', false, integers, 't=1%7c2', [1, 2]],
  ['query', 'deepObject', true, point, 't[x]=1&t%5Bs%5D=a,b', POINT],
  [
    'query',
    'deepObject',
    true,
    object({ p: point, l: integers }),
    't[p][x]=1&t[l]=2',
    { p: { x: 1 }, l: [2] },
  ],
  ['query', 'deepObject', true, point, 't[x]=a', fault('query.t.x type')],
  ['query', 'deepObject', true, point, 't=1', fault('query.t type')],
  ['header', 'simple', false, integers, '1, 2', [1, 2]],
  ['header', 'simple', false, string, '50%25', '50%25'],
  ['header', 'simple', true, point, 'x=1,s=a', { x: 1, s: 'a' }],
  ['cookie', 'form', true, integer, 'a=b; t="5"', 5],
  ['cookie', 'form', false, strings, 't=a%2Cb,c', AB],
  ['cookie', 'form', true, point, 'x=1; s=a%2Cb', POINT],
])('%s, %s, explode %s, %j: %s', async (location, style, explode, schema, text, expected) => {
  const send = await sender({ in: location, style, explode, schema });
  expect(await send(text)).toEqual(expected);
});

test.each([
  [
    { schema: integer },
    ['t=', 't=0x10', 't=%201', 't=1.5', 't=1e999', 't=1&t=2', 't[]=1', 't[a]=1', '[t]=x'],
    fault('query.t type'),
  ],
  [{ schema: string }, ['t[$ne]=1', 't=a&t[b]=c'], fault('query.t type')],
  [{ schema: string }, ['t=007', '%74=007', 't=007#x'], '007'],
  [{ schema: string }, ['t=%zz'], '%zz'],
  [{ schema: { type: 'boolean' } }, ['t=false'], false],
  [{ schema: { enum: [1, 2] } }, ['t=2'], 2],
  [{ schema: { ...integer, nullable: true } }, ['t=', 't=null'], null],
  [{ schema: { ...integer, format: 'int64' } }, ['t=9007199254740993'], '9007199254740993'],
  [
    {
      schema: {
        oneOf: [
          { ...integer, maximum: 9 },
          { ...string, minLength: 3 },
        ],
      },
    },
    ['t=123'],
    '123',
  ],
  [{ schema: { oneOf: [integer, integers] } }, ['t=1'], 1],
  [{ schema: { ...integer, default: 20 } }, [''], 20],
  [{ schema: integer, required: true }, ['', 'T=1'], fault('query.t required')],
  [{ schema: integer, allowEmptyValue: true }, ['t=', 't'], ''],
  [json(point), ['t=%7B%22x%22:1%7D'], { x: 1 }],
  [json(point), ['t={'], fault('query.t json')],
  [json(point), ['t={"x":"1"}'], fault('query.t.x type')],
  [{ schema: integer }, [`${'a=1&'.repeat(1000)}t=1`], fault('query maxProperties')],
])('a query parameter %j', async (parameter, texts, expected) => {
  const send = await sender({ in: 'query', ...parameter });
  for (const text of texts) expect(await send(text), text).toEqual(expected);
});

test('any list of texts survives each style', async () => {
  const items = fc.array(fc.string({ unit: 'grapheme', minLength: 1 }), {
    minLength: 2,
    maxLength: 4,
  });
  for (const [style, delimiter] of [
    ['form', ','],
    ['pipeDelimited', '|'],
    ['spaceDelimited', '+'],
  ]) {
    const send = await sender({ in: 'query', style, explode: false, schema: strings });
    const property = fc.asyncProperty(items, async (texts) => {
      const all = [...texts, ', |+%'];
      expect(await send(`t=${all.map(encodeURIComponent).join(delimiter)}`)).toEqual(all);
    });
    await fc.assert(property, { seed: 1, numRuns: 20 });
  }
});

test('names from a client do not reach a prototype', async () => {
  const send = await sender({ in: 'query', style: 'deepObject', schema: { type: 'object' } });
  const value = await send('t[__proto__][x]=1&t[constructor][prototype][x]=1');
  expect(Object.keys(value)).toEqual(['__proto__', 'constructor']);
  expect({}.x).toBeUndefined();
});

describe.each(generations)('$generation', ({ express }) => {
  const document = documentOf({
    '/orgs/{orgId}/pets/{petId}': {
      parameters: [
        { name: 'orgId', in: 'path', required: true, schema: string },
        { name: 'petId', in: 'path', required: true, schema: string },
      ],
      get: {
        parameters: [
          { name: 'petId', in: 'path', required: true, schema: integer },
          { name: 'n', in: 'query', schema: integer },
          { name: 'Authorization', in: 'header', required: true, schema: string },
        ],
      },
    },
  });

  test.each([
    ['for the app', true, 7, 4],
    ['for the route', true, 7, 4],
    ['for the app', false, '7', '4'],
  ])('%s, coerce %s', async (where, coerce, id, n) => {
    const validator = validate(document, { coerce });
    const [forApp, forRoute] = where === 'for the app' ? [[validator], []] : [[], [validator]];
    const router = express.Router({ mergeParams: true });
    router.get('/pets/:id', ...forRoute, (req, res) =>
      res.json({ params: req.params, query: req.query, n: parametersOf(req).query.n }),
    );
    const call = await client(express().use(...forApp, express.Router().use('/orgs/:org', router)));
    expect((await call('/orgs/1/pets/7?n=4&m=5')).data).toEqual({
      params: { org: '1', id },
      query: { n, m: '5' },
      n: 4,
    });
    expect((await call('/orgs/1/pets/x?n=y')).faults).toEqual(['path.petId type', 'query.n type']);
  });
});
