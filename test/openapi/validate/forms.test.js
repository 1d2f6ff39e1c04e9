import { dirname } from 'node:path';
import express from 'express';
import multer from 'multer';
import { describe, expect, test } from 'vitest';
import { validate } from '../../../src/openapi/validate/index.js';
import { save } from '../loader/support.js';
import { client, documentOf, integer, list, object, string } from './support.js';

const [FORM, MULTIPART] = ['application/x-www-form-urlencoded', 'multipart/form-data'];
const file = { ...string, format: 'binary' };
const point = object({ x: integer });
const noParser = (_req, _res, next) => next();
const blob = (text, type) => new Blob([text], { type });
const jsonBlob = (value) => blob(JSON.stringify(value), 'application/json');

/** Returns a function that posts entries, and gives the fault or else the handler's `req.body`. */
async function poster(type, media, parser, options) {
  const document = documentOf({ '/': { post: { requestBody: { content: { [type]: media } } } } });
  const validator = validate(document, { coerce: true, ...options });
  const { url } = await client(
    express().use(parser, validator, (req, res) => res.json({ body: req.body })),
  );
  return async (...entries) => {
    const body = type === FORM ? new URLSearchParams() : new FormData();
    for (const [name, value] of entries) body.append(name, value);
    const { errors, body: parsed } = await (await fetch(url, { method: 'POST', body })).json();
    return errors ? `${errors[0].place} ${errors[0].rule}` : parsed;
  };
}

test.each([
  ['no parser', FORM, noParser, undefined],
  [
    'the simple parser',
    FORM,
    express.urlencoded(),
    { 'user[age]': 3, 'ids[]': [1], 'rows[0][n]': 2 },
  ],
  [
    'the extended parser',
    FORM,
    express.urlencoded({ extended: true }),
    { user: { age: 3 }, ids: [1], rows: [{ n: 2 }] },
  ],
  ['multer', MULTIPART, multer().any(), { user: { age: 3 }, ids: [1], rows: [{ n: 2 }] }],
])('declared names may have brackets, behind %s', async (_, type, parser, typed) => {
  const properties = { 'user[age]': integer, 'ids[]': list(integer), 'rows[0][n]': integer };
  const schema = object(properties, { required: ['user[age]'], additionalProperties: false });
  const post = await poster(type, { schema }, parser);
  expect(await post(['user[age]', '3'], ['ids[]', '1'], ['rows[0][n]', '2'])).toEqual(typed);
  expect(await post(['user[age]', 'x'])).toBe('body.user[age] type');
  expect(await post(['ids[]', '1'])).toBe('body.user[age] required');
  expect(await post(['user[age]', '3'], ['user[admin]', '1'])).toBe('body additionalProperties');
});

test('a list whose commas are encoded is split in a form that no parser has read', async () => {
  const media = { schema: object({ ids: list(integer) }), encoding: { ids: { explode: false } } };
  const post = await poster(FORM, media, noParser);
  expect([await post(['ids', '1,2']), await post(['ids', '1,x'])]).toEqual([
    undefined,
    'body.ids.* type',
  ]);
});

describe.each([
  ['in memory', () => multer().any()],
  ['on disk', () => multer({ dest: dirname(save({ keep: '' })) }).any()],
])('a multipart part, with files %s', (_, parser) => {
  const JSON_PART = { contentType: 'application/json' };
  test.each([
    ['a file for a file', file, blob('bytes'), {}],
    ['a JSON file for a file', file, jsonBlob({}), {}],
    ['text for a file', file, 'bytes', 'body.a type'],
    ['text for a list of files', list(file), 'bytes', 'body.a type'],
    ['empty text for a file', file, '', 'body.a required'],
    ['text for a file of 3.1', { contentMediaType: 'image/png' }, 'bytes', 'body.a type'],
    [
      'a file for a file of 3.1',
      { ...string, contentMediaType: 'image/png', minLength: 9 },
      blob('123456789'),
      {},
    ],
    ['a file for anything', {}, blob('bytes'), {}],
    ['text for a file or a string', { anyOf: [file, string] }, 'text', { a: 'text' }],
    ['a file for a string', string, blob('text'), 'body.a type'],
    ['a file for a number', integer, jsonBlob(1), 'body.a type'],
    [
      'a file for a string with a content type',
      string,
      blob('bytes'),
      {},
      { contentType: 'image/png' },
    ],
    [
      'a text file for declared text',
      { enum: ['x'] },
      blob('x'),
      { a: 'x' },
      { contentType: 'text/plain' },
    ],
    ['a JSON file for an object', point, jsonBlob({ x: 1 }), { a: { x: 1 } }],
    ['a JSON file with a wrong type', point, jsonBlob({ x: '1' }), 'body.a.x type'],
    ['an image for an object', point, blob('PNG', 'image/png'), 'body.a json'],
    ['a JSON file for a list', list(integer), jsonBlob([1, 2]), { a: [1, 2] }],
    ['a JSON file for one item', list(point), jsonBlob({ x: 1 }), { a: [{ x: 1 }] }],
    ['JSON text for a declared list', list(integer), '[1,2]', { a: [1, 2] }, JSON_PART],
    ['JSON text for a declared string', { enum: ['x'] }, '"x"', { a: 'x' }, JSON_PART],
  ])('is %s', async (_, schema, part, expected, encoding) => {
    const media = { schema: object({ a: schema }, { required: ['a'] }), encoding: { a: encoding } };
    expect(await (await poster(MULTIPART, media, parser()))(['a', part])).toEqual(expected);
  });
});

test('files are counted, and found under names with brackets', async () => {
  const row = object({ n: integer, photo: file }, { required: ['n', 'photo'] });
  const schema = object({
    all: { ...list(file), maxItems: 2 },
    one: file,
    rows: list(row),
    n: integer,
  });
  const post = await poster(MULTIPART, { schema }, multer().any());
  const bytes = blob('bytes');
  expect(await post(['all[]', bytes], ['all[]', bytes])).toEqual({});
  expect(await post(['all', bytes], ['all', bytes], ['all', bytes])).toBe('body.all maxItems');
  expect(await post(['one', bytes], ['one', bytes])).toBe('body.one type');
  expect(await post(['one', bytes], ['one', 'text'])).toBe('body.one.* type');
  expect(await post(['rows[0][n]', '1'], ['rows[0][photo]', bytes])).toEqual({
    rows: [{ n: '1' }],
  });
  expect(await post(['rows[0][n]', 'x'], ['rows[0][photo]', bytes])).toBe('body.rows.*.n type');
});

test('a JSON file on disk that is over maxBodyBytes is refused unread', async () => {
  const parser = multer({ dest: dirname(save({ keep: '' })) }).any();
  const post = await poster(MULTIPART, { schema: object({ a: point }) }, parser, {
    maxBodyBytes: 5,
  });
  expect(await post(['a', jsonBlob({ x: 1 })])).toBe('body.a type');
});
