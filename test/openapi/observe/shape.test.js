import Ajv from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { observedOperation } from '../../../src/openapi/observe/describe.js';
import { shapeOfJson } from '../../../src/openapi/observe/infer.js';
import { isName } from '../../../src/openapi/observe/names.js';
import { EMPTY, merge } from '../../../src/openapi/observe/observation.js';
import { join, joinAll } from '../../../src/openapi/observe/shape.js';
import { schemaIn } from '../generate/support.js';

const limits = { maxDepth: 4, maxKeys: 4 };
const roomy = { maxDepth: 8, maxKeys: 100 };
const runs = { seed: 1, numRuns: 300 };

const key = fc.constantFrom('id', 'name', 'tags', 'owner', 'size', 'constructor', '17', 'a@b.co');
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 5 },
    fc.constantFrom(null, true, 1, 1.5, 'text', '2024-01-02', '0000-00-00', 'a@b.co', 'a..b@c.d'),
    fc.array(tie('value'), { maxLength: 3 }),
    fc.dictionary(key, tie('value'), { maxKeys: 4, noNullPrototype: true }),
  ),
}));
const shape = value.map((each) => joinAll([shapeOfJson(each, limits)], limits.maxKeys));
const answering = (body) => ({
  ...EMPTY,
  responses: { 200: { headers: {}, content: { 'application/json': body } } },
});

test('joining is idempotent, commutative and associative, down to the JSON', () => {
  const both = (a, b) => join(a, b, limits.maxKeys);
  const same = (a, b) => expect(JSON.stringify(a)).toBe(JSON.stringify(b));
  fc.assert(
    fc.property(shape, shape, shape, (a, b, c) => {
      same(both(both(a, b), b), both(a, b));
      same(both(a, b), both(b, a));
      same(both(both(a, b), c), both(a, both(b, c)));
    }),
    runs,
  );
});

test('a learned schema accepts every value that it was learned from', () => {
  const ajv = addFormats(new Ajv({ strict: false, ownProperties: true }));
  fc.assert(
    fc.property(fc.array(value, { minLength: 1, maxLength: 4 }), (values) => {
      const learned = joinAll(
        values.map((each) => shapeOfJson(each, limits)),
        limits.maxKeys,
      );
      const accepts = ajv.compile(
        schemaIn(observedOperation(answering(learned), 'GET', {}, '3.1').responses[200]),
      );
      for (const each of values) expect(accepts(each)).toBe(true);
    }),
    { ...runs, numRuns: 150 },
  );
});

describe('keys', () => {
  test.each(
    `id _id __v __typename $ref @type createdAt created_at x-request-id address1 line_2 sha256 p95
    userID isHTMLSafe oauth2Token größe 名前 lengths html5 utf8 x y isOnByDefault SCREAMING_CASE`.split(
      /\s+/,
    ),
  )('%s is a name', (name) => expect(isName(name)).toBe(true));

  test.each([
    ...`42 507f1f77bcf86cd799439011 a1b2c3 deadbeef ann@example.com example.com 2024-01-02 user_123
    user-17 order123 cus_NffrFeUfNVHib f47ac10b-58cc-4372-a567-0e02b2c3d479 10.0.0.1 /a/b +4412345
    eyJhbGciOiJIUzI1NiJ9 __proto__`.split(/\s+/),
    'Ann Lee',
    '',
  ])('%s is not taken for a field name', (text) => expect(isName(text)).toBe(false));

  test('under 1 in 100 random tokens of 20 letters and digits pass for a name', () => {
    const alphabet = [...'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789'];
    const token = fc.string({ unit: fc.constantFrom(...alphabet), minLength: 20, maxLength: 20 });
    expect(
      fc.sample(fc.noBias(token), { seed: 1, numRuns: 5000 }).filter(isName).length,
    ).toBeLessThan(50);
  });

  const integers = { map: { number: 'integer' } };
  test.each([
    [{ 17: 1, 18: 2 }, integers],
    [{ 'ann@example.com': 1, bob: 2 }, integers],
    [{ u1: 1, u2: 2 }, integers],
    [{ ann: {}, bob: {}, eve: {}, joe: {} }, { map: { object: {}, required: [] } }],
    [
      { a: true, b: true, c: true, 'ann@example.com': 1 },
      expect.objectContaining({ required: ['a', 'b', 'c'] }),
    ],
  ])('the shape of %j', (object, expected) => {
    expect(shapeOfJson(object, roomy)).toEqual(expected);
  });
});

describe('limits', () => {
  const word = (n) => `key${[...n.toString(5)].map((digit) => 'aeiou'[digit]).join('n')}`;
  const wide = (count, make) =>
    Object.fromEntries(Array.from({ length: count }, (_, n) => [word(n), make(n)]));

  test('maxDepth and maxKeys bound a shape', () => {
    const deep = JSON.parse(`${'['.repeat(5000)}${']'.repeat(5000)}`);
    expect(shapeOfJson(deep, { ...limits, maxDepth: 2 })).toEqual({
      array: { array: { any: true } },
    });
    expect(
      shapeOfJson(
        wide(5, () => true),
        limits,
      ),
    ).toEqual({ map: { boolean: true } });
  });

  test('noise does not push out known parameters', () => {
    const known = { ...EMPTY, query: { zebra: { boolean: true } } };
    const { query } = merge(known, { ...EMPTY, query: wide(500, () => ({})) }, roomy);
    expect(Object.keys(query)).toHaveLength(50);
    expect(query).toHaveProperty('zebra');
  });

  test('an observation that grows too long loses depth, and then stays as it is', () => {
    const sample = answering(
      shapeOfJson(
        wide(90, (n) => wide(50 + (n % 9), () => 1)),
        roomy,
      ),
    );
    const merged = merge(EMPTY, sample, roomy);
    expect(merged.responses[200].content['application/json'].object.keya).toEqual({ any: true });
    expect(merge(merged, sample, roomy)).toEqual(merged);
  });
});
