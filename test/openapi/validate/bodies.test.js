import { once } from 'node:events';
import { request } from 'node:http';
import { gzipSync } from 'node:zlib';
import multer from 'multer';
import { describe, expect, test } from 'vitest';
import { validate } from '../../../src/openapi/validate/index.js';
import { codes, freshCounter } from '../../support/counter.js';
import { generations } from '../../support/express.js';
import { client, documentOf, integer, list, object, string } from './support.js';

const FORM = 'application/x-www-form-urlencoded';
const pet = { schema: object({ age: integer, tags: list(string) }, { required: ['age'] }) };
const file = { ...string, format: 'binary' };
const content = {
  'application/json; charset=UTF-8': pet,
  'application/vnd.api+json': pet,
  [FORM]: { ...pet, encoding: { tags: { explode: false } } },
  'multipart/form-data': {
    schema: object(
      { photo: file, more: list(file), age: integer, meta: pet.schema },
      { required: ['photo'] },
    ),
  },
  'text/plain': { schema: { ...string, maxLength: 3 } },
  'image/*': { schema: file },
};
const document = documentOf({
  '/': { post: { requestBody: { required: true, content }, responses: { 200: {} } } },
});
const echo = (req, res) => res.json({ body: req.body });
const chunked = { 'transfer-encoding': 'chunked' };

describe.each(generations)('$generation', ({ express }) => {
  const parsers = () => [
    express.json({ type: ['json', '+json'], limit: '5mb' }),
    express.urlencoded({ extended: true }),
    express.text(),
  ];

  test.each(['before', 'after', 'nowhere'])('with the parsers %s', async (where) => {
    const stack = {
      before: [parsers(), validate(document)],
      after: [validate(document), parsers()],
      nowhere: [validate(document)],
    };
    const call = await client(express().use(stack[where], echo));

    for (const [type, body, fault, parsed] of [
      ['application/json', '{"age":1}', undefined, { age: 1 }],
      ['Application/JSON; charset=utf-8', '{"age":"1"}', 'body.age type'],
      ['application/json', '{}', 'body.age required'],
      ['application/vnd.api+json', '{"age":1}', undefined, { age: 1 }],
      ['application/vnd.api+json', '{"age":1.5}', 'body.age type'],
      [FORM, 'age=1&tags=a,b', undefined, { age: '1', tags: 'a,b' }],
      [FORM, 'age=x', 'body.age type'],
      ['text/plain', 'abc', undefined, 'abc'],
      ['text/plain', 'abcd', 'body maxLength'],
      ['image/png', 'bytes'],
      ['application/xml', '<a/>', 'body contentType'],
      [undefined, '{"age":1}', 'body contentType'],
      [undefined, undefined, 'body required'],
    ]) {
      for (const headers of body ? [{}, chunked] : [{}]) {
        const { status, faults, data } = await call('POST /', { type, body, headers });
        expect([type, body, status, faults]).toEqual([
          type,
          body,
          fault ? 400 : 200,
          fault && [fault],
        ]);
        if (parsed && where !== 'nowhere') expect(data.body).toEqual(parsed);
      }
    }
  });

  test('a JSON type that the parser skips, or keeps as bytes, is still checked', async () => {
    for (const parser of [express.json(), express.raw({ type: '*/*' })]) {
      const call = await client(express().use(parser, validate(document), echo));
      const post = async (body) =>
        (await call('POST /', { type: 'application/vnd.api+json', body })).faults;
      expect([await post('{"age":1}'), await post('{}'), await post('{')]).toEqual([
        undefined,
        ['body.age required'],
        ['body json'],
      ]);
    }
  });

  test('an unparsed body that is large or compressed reaches the parser whole, with a warning', async () => {
    const counter = await freshCounter();
    const call = await client(
      express().use(validate(document, { counter, maxBodyBytes: 100_000 }), parsers(), echo),
    );
    const fitting = { age: 1, pad: 'x'.repeat(90_000) };
    expect((await call('POST /', { json: fitting })).data.body).toEqual(fitting);
    expect(codes(counter)).toEqual([]);

    const json = { pad: 'x'.repeat(500_000) };
    const zipped = {
      body: gzipSync(JSON.stringify(json)),
      headers: { 'content-encoding': 'gzip' },
    };
    for (const options of [{}, { headers: chunked }, zipped])
      expect((await call('POST /', { json, ...options })).data.body).toEqual(json);
    expect(codes(counter)).toEqual(['TC_BODY_UNCHECKED']);
  });

  /** Sends the start of a body. `reached` lists the requests that got past the validator. */
  async function begin(mode) {
    const [arrived, reached, faults] = [[], [], []];
    const note = (requests) => (req, _res, next) => {
      requests.push(req);
      next();
    };
    const onRequestValidationError = (error) => faults.push(error.getErrors()[0].place);
    const validator = validate(document, { mode, onRequestValidationError });
    const call = await client(
      express().use(note(arrived), validator, note(reached), parsers(), echo),
    );
    const headers = { 'content-type': 'application/json' };
    const upload = request(call.url, { method: 'POST', headers }).on('error', () => {});
    upload.write('{"age":');
    await expect.poll(() => arrived[0]?.readableDidRead).toBe(true);
    return { upload, req: arrived[0], reached, faults };
  }

  test('a request whose client leaves in mid-body does not reach the handler', async () => {
    const { upload, req, reached, faults } = await begin('enforce');
    upload.destroy();
    await expect.poll(() => req.closed).toBe(true);
    expect([reached, faults]).toEqual([[], []]);
  });

  test('monitor mode waits for no body, and checks it as the parser reads it', async () => {
    const { upload, reached, faults } = await begin('monitor');
    expect(reached).toHaveLength(1);
    const [response] = await once(upload.end('"x"}'), 'response');
    expect((await response.toArray()).join('')).toBe('{"body":{"age":"x"}}');
    expect(faults).toEqual(['body.age']);
  });

  test('monitor mode finds no fault in a body that the app never reads', async () => {
    const faults = [];
    const validator = validate(document, {
      mode: 'monitor',
      onRequestValidationError: (error) => faults.push(error),
    });
    let req;
    const call = await client(
      express().use(validator, (own, res) => {
        req = own;
        setImmediate(() => res.end());
      }),
    );
    await call('POST /', { json: { age: 1 } });
    await expect.poll(() => req.readableEnded).toBe(true);
    expect(faults).toEqual([]);
  });

  test('coerce types a form', async () => {
    const call = await client(express().use(parsers(), validate(document, { coerce: true }), echo));
    const { data } = await call('POST /', { type: FORM, body: 'age=1&tags=a,b' });
    expect(data.body).toEqual({ age: 1, tags: ['a', 'b'] });
  });

  test.each([
    ['any', multer().any()],
    ['fields', multer().fields([{ name: 'photo' }, { name: 'more' }])],
  ])(
    'multipart is checked behind multer.%s, by a second use of the validator',
    async (_, parser) => {
      const counter = await freshCounter();
      const validator = validate(document, { counter, coerce: true });
      const { url } = await client(express().use(validator).post('/', parser, validator, echo));
      async function post(fields) {
        const body = new FormData();
        for (const [name, value] of Object.entries(fields)) body.append(name, value);
        const response = await fetch(url, { method: 'POST', body });
        const data = await response.json();
        return data.body ?? `${response.status} ${data.errors[0].place} ${data.errors[0].rule}`;
      }
      const photo = new Blob(['bytes']);
      expect(await post({ photo, more: photo, age: '3', meta: '{"age":1}' })).toEqual({
        age: 3,
        meta: { age: 1 },
      });
      expect(await post({ age: '3' })).toBe('400 body.photo required');
      expect(await post({ photo, meta: '{}' })).toBe('400 body.meta.age required');
      expect(codes(counter)).toEqual([]);
    },
  );
});
