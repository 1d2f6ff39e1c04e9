import express from 'express';
import { describe, expect, test } from 'vitest';
import { openapi, validate } from '../../../src/openapi/index.js';
import { freshCounter } from '../../support/counter.js';
import { ok } from '../../support/express.js';
import { client, documentOf, integer, json, listening, object, ref } from '../validate/support.js';
import { HEAD, operation, save, schema } from './support.js';

const inQuery = (fields) => operation('parameters:', `  - { name: n, in: query, ${fields} }`);
const ID = '{ parameters: [{ name: id, in: path, schema: { type: integer } }] }';

// Each case: the file, the line of the warning, a request, its JSON body and its fault.
test.each(
  Object.entries({
    produces: [
      operation('produces: [application/json]', 'requestBody: { required: true }'),
      6,
      'POST /a',
      undefined,
      'body required',
    ],
    basePath: [
      `${HEAD}basePath: /v1\npaths:\n  /{id}: { get: ${ID} }`,
      3,
      '/v1/x',
      undefined,
      'path.id type',
    ],
    'an Express path': [
      `${HEAD}paths:\n  /a/:id: { get: ${ID} }`,
      4,
      '/a/x',
      undefined,
      'path.id type',
    ],
    'an Express wildcard': [
      `${HEAD}paths:\n  /a/*id: { get: ${ID} }`,
      4,
      '/a/1/2',
      undefined,
      'path.id type',
    ],
    'a path without its slash': [
      `${HEAD}paths:\n  a/{id}: { get: ${ID} }`,
      4,
      '/a/x',
      undefined,
      'path.id type',
    ],
    'a method in capitals': [
      `${HEAD}paths:\n  /{id}:\n    GET: ${ID}`,
      5,
      '/x',
      undefined,
      'path.id type',
    ],
    'a type on a parameter': [
      inQuery('type: integer'),
      7,
      'POST /a?n=x',
      undefined,
      'query.n type',
    ],
    'a quoted flag': [inQuery('required: "true"'), 7, 'POST /a', undefined, 'query.n required'],
    "required in a parameter's schema": [
      inQuery('schema: { required: true }'),
      7,
      'POST /a',
      undefined,
      'query.n required',
    ],
    'a summary on a parameter': [inQuery('summary: N'), 7, 'POST /a'],
    'a response that is only text': [operation('responses:', '  200: Fine'), 7, 'POST /a'],
    'a schema on a response': [
      operation('responses:', '  200:', '    schema: { type: array }'),
      8,
      'POST /a',
      undefined,
      'response.200.body type',
    ],
    'required on a property': [
      schema('properties:', '  a: { required: true }', '  b: { required: false }'),
      11,
      'POST /a',
      {},
      'body.a required',
    ],
    'required as one name': [schema('required: a'), 10, 'POST /a', {}, 'body.a required'],
    'a quoted number': [schema('minimum: "5"'), 10, 'POST /a', 4, 'body minimum'],
    'a type by another name': [schema('type: Int'), 10, 'POST /a', 1.5, 'body type'],
    'items as a list': [
      schema('items:', '  - type: string'),
      10,
      'POST /a',
      ['a', 1],
      'body.* type',
    ],
    'a pattern in slashes': [schema('pattern: /^a$/'), 10, 'POST /a', 'a'],
    'a pattern in slashes, not matched': [
      schema('pattern: /^a$/'),
      10,
      'POST /a',
      'b',
      'body pattern',
    ],
    'a pattern with flags': [schema('pattern: /^a$/i'), 10, 'POST /a', 'A'],
    'a keyword without a value': [schema('minimum:'), 10, 'POST /a', -1],
    'a keyword in the wrong case': [schema('minlength: 2'), 10, 'POST /a', 'a'],
    'the type null without quotes': [
      schema('oneOf:', '  - type: string', '  - type: null'),
      12,
      'POST /a',
      'a',
    ],
    'a type without a value': [schema('type:', 'minimum: 1'), 10, 'POST /a', 1],
    "another language's pattern": [schema('pattern: ^[[:alpha:]]+$'), 10, 'POST /a', 'abc'],
  }),
)(
  '%s loads with a warning, and means what it says',
  async (_, [text, line, request, body, fault]) => {
    const file = save({ 'a.yaml': text });
    const call = await listening(express, file, {}, (_req, res) => res.json({}));
    expect((await call(request, { json: body })).faults?.[0]).toBe(fault);
    expect(call.heard.map(({ code }) => code)).toEqual(['TC_SPEC_MISTAKES']);
    expect(call.heard[0].message).toContain(`${file}:${line}: `);
  },
);

test('each document gets its own warning, which lists at most 20 mistakes', async () => {
  const counter = await freshCounter();
  const paths = Object.fromEntries(Array.from({ length: 25 }, (_, n) => [`/${n}/:id`, {}]));
  for (const each of [paths, { '/:id': {} }]) validate(documentOf(each), { counter });
  expect(counter.heard.map(({ message }) => message.split('\n').at(-1))).toEqual([
    '  And 5 more.',
    expect.stringContaining("'/:id' is read as '/{id}'"),
  ]);
});

test('.validPath() warns of a loose operation', async () => {
  const counter = await freshCounter();
  const requestBody = json(object({ a: { required: true } }));
  const guard = openapi({}, { counter }).validPath({ requestBody });
  const call = await client(express().post('/', guard, ok));
  expect((await call('POST /', { json: {} })).status).toBe(400);
  expect(counter.heard.map(({ code }) => code)).toEqual(['TC_SPEC_MISTAKES']);
});

describe('monitor mode', () => {
  const n = { name: 'n', in: 'query', schema: integer };
  const withBody = (body) => ({ parameters: [n], requestBody: json(body) });

  async function faultsOf(spec, body = { a: 1 }) {
    const faults = [];
    const note = (error) => faults.push(...error.getErrors().map(({ place }) => place));
    const hooks = { onRequestValidationError: note, onResponseValidationError: note };
    const call = await listening(express, spec, { mode: 'monitor', ...hooks });
    expect((await call('POST /a?n=x', { json: body })).status).toBe(200);
    expect(call.heard.map(({ message }) => message)).toEqual([
      expect.stringMatching(/not checked/),
    ]);
    return faults;
  }

  test.each(
    Object.entries({
      'an unknown key': { parameters: [n], requestbody: {} },
      'a parameter in no location': { parameters: [{ name: 'b', in: 'body' }, { in: 'query' }, n] },
      'a parameter that the path lacks': { parameters: [{ name: 'id', in: 'path' }, n] },
      'a broken reference': {
        parameters: [{ $ref: '#/nope' }, n],
        requestBody: { $ref: 'gone.yaml' },
      },
      'a remote reference': withBody({ $ref: 'https://schemas.invalid/a.json' }),
      'a server without a URL': { parameters: [n], servers: [{}] },
      'broken responses': { parameters: [n], responses: { ok: {}, 200: { $ref: '#/nope' } } },
      'a schema that includes itself': withBody({
        $ref: '#/paths/~1a/post/requestBody/content/application~1json/schema',
      }),
      'a mapping to nothing': withBody({
        oneOf: [],
        discriminator: { propertyName: 'a', mapping: { a: 'A' } },
      }),
      'a broken member of oneOf': withBody({ oneOf: [{ type: 'object' }, { type: 'objet' }] }),
      'a broken schema under not': withBody({ not: { pattern: '(' } }),
    }),
  )('skips %s, and checks the rest', async (_, post) => {
    const document = documentOf({ '/a': { post } });
    expect(() => validate(document)).toThrow(expect.objectContaining({ code: 'TC_INVALID_SPEC' }));
    expect(await faultsOf(document)).toEqual(['query.n']);
  });

  test('skips a broken path and a broken property, and checks those beside them', async () => {
    const post = withBody(object({ a: ref('Nope'), b: integer }));
    const document = documentOf({ '/{': {}, '/b': 5, '/c': { get: [] }, '/a': { post } });
    expect(await faultsOf(document, { a: 1, b: 'x' })).toEqual(['query.n', 'body.b']);
  });

  test('skips a further file that does not parse, but not the main one', async () => {
    const main = JSON.stringify(documentOf({ '/a': { post: withBody({ $ref: 'b.yaml' }) } }));
    expect(await faultsOf(save({ 'a.json': main, 'b.yaml': '[' }))).toEqual(['query.n']);
    expect(() => validate(save({ 'a.yaml': '[' }), { mode: 'monitor' })).toThrow(/a.yaml:1/);
  });
});
