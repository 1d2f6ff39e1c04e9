import { readFileSync, truncateSync } from 'node:fs';
import { METHODS } from 'node:http';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import express from 'express';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { loadSpec } from '../../../src/openapi/loader/load.js';
import { parametersOf, validate } from '../../../src/openapi/validate/index.js';
import { codes, freshCounter } from '../../support/counter.js';
import { ok, serve } from '../../support/express.js';
import { documentOf, guarded, json } from '../validate/support.js';
import { faultOf, HEAD, operation, save, schema } from './support.js';

describe('a file as people save it', () => {
  const yaml = readFileSync('examples/petstore/openapi.yaml', 'utf8').replace(
    'Petstore',
    'Café 🐈',
  );
  const clean = parse(yaml);
  const utf16 = (text) => Buffer.from(text, 'utf16le');

  describe.each([
    ['a.yaml', yaml],
    ['a.json', JSON.stringify(clean, null, '\t')],
  ])('%s', (name, text) => {
    test.each([
      ['a BOM', `\uFEFF${text}`],
      ['CRLF', text.replaceAll('\n', '\r\n')],
      ['CR', text.replaceAll('\n', '\r')],
      ['a final Ctrl-Z', `${text}\x1a`],
      ['UTF-16LE', utf16(`\uFEFF${text}`)],
      ['UTF-16BE', utf16(`\uFEFF${text}`).swap16()],
      ['UTF-16LE without a BOM', utf16(text)],
      ['UTF-16BE without a BOM', utf16(text).swap16()],
    ])('with %s', (_, content) => {
      expect(loadSpec(save({ [name]: content })).root.value).toEqual(clean);
    });
  });

  test('with unquoted numbers and dates, anchors, merges and document markers', async () => {
    const text = schema(
      'properties:',
      '  a: &day { enum: [2024-01-01, no] }',
      '  b: { <<: *day }',
      '  c: { type: [string, null] }',
    );
    const call = await guarded(express, pathToFileURL(save({ 'a.yml': `---\n${text}---\n` })), ok);
    expect((await call('POST /a', { json: { a: '2024-01-01', b: 'no', c: null } })).status).toBe(
      200,
    );
    expect((await call('POST /a', { json: { b: false } })).faults).toEqual(['body.b enum']);
  });
});

test('references start from the file that holds them', async () => {
  const file = save({
    'openapi.yaml': `${HEAD}paths:\n  /a: { $ref: './parts/a.yaml#/item' }\nx-size: { type: integer }`,
    'parts/a.yaml': `item:\n  post:\n    requestBody: { $ref: '#/a~1b' }\na/b: ${JSON.stringify(json({ $ref: 'my%20schemas/node.json' }))}`,
    'parts/my schemas/node.json':
      '{"properties":{"next":{"$ref":"#"},"size":{"$ref":"../../openapi.yaml#/x-size"}}}',
  });
  const call = await guarded(express, file, ok);
  expect((await call('POST /a', { json: { next: { size: 'x' } } })).faults).toEqual([
    'body.next.size type',
  ]);
});

const laughs = Array.from(
  { length: 30 },
  (_, n) => `x-${n + 1}: &a${n + 1} { <<: [*a${n}, *a${n}] }`,
);

test.each([
  ['', 1, /not an OpenAPI document/],
  [`\`\`\`yaml\n${HEAD}`, 1, /Markdown code fence/],
  ['// Pets\n{"openapi": "3.1.0"}', 1, /comments/],
  [HEAD.replace(' ', '\u00a0'), 1, /no-break space/],
  ['swagger: "1.2"', 1, /not supported/],
  ['\nopenapi: 4.0.0', 2, /not supported/],
  [`${HEAD}Paths: {}`, 3, /Unknown key 'Paths'/],
  [`${HEAD}paths:\n\t/a: {}`, 4, /Tabs/],
  [`${HEAD}paths: {}\npaths: {}`, 4, /unique/],
  [`${HEAD}---\n${HEAD}`, 3, /second YAML document/],
  [Buffer.from(`${HEAD}x-by: Zoë`, 'latin1'), 3, /Save it as UTF-8/],
  [`${HEAD}paths:\n  /pets/{id: {}`, 4, /not a path/],
  [`${HEAD}paths:\n  /{a}: { get: {} }\n  /{b}: { get: {} }`, 5, /No request can tell/],
  [`${HEAD}servers:\n  - url: /{v}`, 4, /default is missing/],
  [operation('requestbody: {}'), 6, /Unknown key 'requestbody'/],
  [operation('responses:', '  ok: {}'), 7, /not a status/],
  [operation('parameters:', '  - name: a', '    in: body'), 8, /'body' is not path, query/],
  [operation('parameters:', '  - in: query'), 7, /name is missing/],
  [operation('parameters:', '  - { name: id, in: path }'), 7, /has no \{id\}/],
  [operation('parameters:', '  - { name: a, in: query, style: matrix }'), 7, /Expected form or/],
  [schema('properties:', '  a:', '    type: strng'), 12, /one of string.*'strng'/],
  [`${HEAD}paths:\n  /{a}*/{b}*: {}`, 4, /only one parameter/],
  [schema('properties:', '  a: { required: "b, c" }'), 11, /list of property names/],
  [schema('type: string', 'pattern: "("'), 11, /Invalid regular expression/],
  [schema('minimum: five'), 10, /Expected a number/],
  [schema('$ref: "#/components/schemas/Nope"'), 10, /points to nothing/],
  [schema('$ref: #/components/schemas/Pet'), 10, /put quotes/],
  [schema('$ref: gone.yaml'), 10, /Cannot read .*gone.yaml: There is no such file/],
  [`${schema('$ref: "#/x-a"')}x-a: { allOf: [{ $ref: "#/x-a" }] }`, 11, /includes itself/],
  [`${HEAD}paths:\n  /a: { $ref: '#/paths/~1a' }`, 4, /leads back to itself/],
  [`${HEAD}components:\n  schemas:\n    Unused: { $ref: '#/nope' }`, 5, /points to nothing/],
  [`${HEAD}x-a: &a [*a]`, 3, /needs an anchor/],
  [`${HEAD}x-a: { <<: 1 }`, 3, /Only mappings/],
  [`${HEAD}x-0: &a0 { a: 1 }\n${laughs.join('\n')}`, 20, /aliases/],
  [`${HEAD}x-a: ${'['.repeat(1_000_000)}`, 3, /nested more than 128/],
])('broken file %#: line and cause', (text, line, cause) => {
  const file = save({ 'a.yaml': text });
  const error = faultOf(file);
  expect(error.message).toMatch(cause);
  expect(error.message).toContain(`${file}:${line}: `);
  expect([error.code, error.getFilePath(), error.line]).toEqual(['TC_INVALID_SPEC', file, line]);
});

test.each([
  ['{\n"openapi": "3.1.0"\n"paths": {}}', 3],
  ['{\n"openapi": "3.1.0",\n"x-a": tru}', 3],
  ['{\n"openapi": "3.1.0",\n\n"paths": []}', 4],
  [`{\n"x-a": ${'['.repeat(5000)}${']'.repeat(5000)}}`, 2],
])('broken JSON %#: line', (text, line) => {
  expect(faultOf(save({ 'a.json': text })).line).toBe(line);
});

test('a fault in another file names that file', () => {
  const file = save({ 'a.yaml': schema('$ref: b.yaml'), 'b.yaml': '\ntype: 1' });
  expect(faultOf(file)).toMatchObject({ file: join(dirname(file), 'b.yaml'), line: 2 });
});

test('a missing file, a folder and a file that is too large each get an error', () => {
  const file = save({ 'a.yaml': '' });
  truncateSync(file, 17 * 1024 * 1024);
  expect(faultOf(file).message).toMatch(/larger than 16 MiB/);
  expect(faultOf(dirname(file)).message).toMatch(/not a file/);
  expect(faultOf(`${file}x`).getError().message).toMatch(/no such file/);
});

test('a fault in an object has a pointer', () => {
  const document = documentOf({ '/a': { post: { requestBody: json({ type: 'whole' }) } } });
  expect(faultOf(document).message).toContain(
    '#/paths/~1a/post/requestBody/content/application~1json/schema/type',
  );
  document.info.self = document;
  expect(faultOf(document).message).toMatch(/contains itself/);
});

describe('remote references', () => {
  async function remote(name) {
    const asked = [];
    const app = express().use((req, _res, next) => {
      asked.push(req.url);
      next();
    });
    app.get('/a.yaml', (_req, res) => res.send('items: { $ref: b.json }'));
    app.get('/b.json', (_req, res) => res.json({ type: 'integer' }));
    app.get('/moved.yaml', (_req, res) => res.redirect('/a.yaml'));
    app.get('/local.yaml', (_req, res) =>
      res.json({ $ref: pathToFileURL(save({ 'c.json': '{}' })) }),
    );
    const { url } = await serve(app);
    return { url, asked, file: save({ 'a.yaml': schema(`$ref: ${url}/${name}`) }) };
  }

  test('are refused unless their origin is allowed', async () => {
    const { url, asked, file } = await remote('a.yaml');
    expect(faultOf(file).message).toContain(`add '${url}' to allowRemoteRefs`);
    expect(asked).toEqual([]);
    const call = await guarded(express, file, ok, { allowRemoteRefs: [url] });
    expect((await call('POST /a', { json: ['x'] })).faults).toEqual(['body.* type']);
    expect(asked).toEqual(['/a.yaml', '/b.json']);
  });

  test.each([
    ['gone.yaml', /a.yaml:10: Cannot read .* 404/],
    ['moved.yaml', /302/],
    ['local.yaml', /cannot refer to a local file/],
  ])('%s rejects ready, and gives a 500 without a path', async (name, message) => {
    const { url, file } = await remote(name);
    const counter = await freshCounter();
    const options = { allowRemoteRefs: [url], counter };
    await expect(validate(file, options).ready).rejects.toThrow(message);
    expect(codes(counter)).toEqual(['TC_INVALID_SPEC']);

    const { status, data } = await (await guarded(express, file, ok, options))('POST /a');
    expect([status, data]).toEqual([
      500,
      { code: 'INVALID_API_SPEC_FORMAT', error: { message: 'Internal Server Error' } },
    ]);
    const monitored = await guarded(express, file, ok, { ...options, mode: 'monitor' });
    expect((await monitored('POST /a')).status).toBe(200);
  });
});

test('a $ref may stand in place of any map, list or operation', async () => {
  const to = (name) => ({ $ref: `parts.json#/${name}` });
  const main = {
    openapi: '3.0.3',
    servers: to('servers'),
    paths: { ...to('paths'), '/b': { get: to('get') } },
    components: { schemas: { $ref: 'schemas.json' } },
  };
  const parts = {
    servers: [{ url: '/v1' }],
    paths: {
      '/a': { post: { requestBody: { content: to('content') }, responses: to('responses') } },
    },
    get: { parameters: to('parameters') },
    parameters: [{ name: 'n', in: 'query', required: true }],
    content: json({ $ref: 'main.json#/components/schemas/Pet' }).content,
    responses: { 200: { headers: to('headers') } },
    headers: { 'X-Id': { required: true } },
    properties: { age: { type: 'integer' } },
  };
  const files = {
    'main.json': main,
    'parts.json': parts,
    'schemas.json': { Pet: { properties: to('properties') } },
  };
  const texts = Object.entries(files).map(([name, value]) => [name, JSON.stringify(value)]);
  const call = await guarded(express, save(Object.fromEntries(texts)), ok);
  expect((await call('/v1/b')).faults).toEqual(['query.n required']);
  expect((await call('POST /v1/a', { json: { age: 'x' } })).faults).toEqual(['body.age type']);
  expect((await call('POST /v1/a')).faults).toEqual(['response.200.header.x-id required']);
});

test('a map that is a $ref into itself is an error, not an endless loop', () => {
  const schemas = { $ref: '#/components/schemas/A' };
  const document = documentOf({ '/a': { post: { requestBody: json(schemas) } } }, { schemas });
  expect(faultOf(document).message).toMatch(/points to nothing/);
});

test('OpenAPI 3.2 has its methods, parameters, media types and $self', async () => {
  const n = { required: ['n'], properties: { n: { type: 'integer' } } };
  const whole = (type) => [{ name: 'q', in: 'querystring', content: { [type]: { schema: n } } }];
  const content = {
    'application/json': { $ref: 'https://api.example/doc#/components/mediaTypes/N' },
    'application/jsonl': { itemSchema: n },
  };
  const cookie = { name: 'c', in: 'cookie', style: 'cookie', schema: { const: '%41' } };
  const document = {
    openapi: '3.2.0',
    $self: 'https://api.example/doc',
    paths: {
      '/form': { get: { parameters: whole('application/x-www-form-urlencoded') } },
      '/json': { get: { parameters: whole('application/json') } },
      '/a': {
        query: { requestBody: { content } },
        additionalOperations: { COPY: { parameters: [cookie] } },
      },
    },
    components: {
      schemas: { N: n },
      mediaTypes: { N: { schema: { $ref: '#/components/schemas/N', maxProperties: 1 } } },
    },
  };
  const call = await guarded(express, document, (req, res) => res.json(parametersOf(req)));
  for (const target of ['/form?n=1', '/json?%7B%22n%22:1%7D'])
    expect((await call(target)).data.query).toEqual({ q: { n: 1 } });
  expect((await call('/form?n=x')).faults).toEqual(['query.n type']);
  expect((await call('COPY /a', { headers: { cookie: 'c=%41' } })).data.cookie).toEqual({
    c: '%41',
  });

  // Older versions of Node refuse the QUERY method themselves.
  if (!METHODS.includes('QUERY')) return;
  expect((await call('QUERY /a', { json: { n: 1, m: 1 } })).faults).toEqual(['body maxProperties']);
  expect((await call('QUERY /a', { type: 'application/jsonl', body: '{}' })).status).toBe(200);
});
