import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { linesOf } from '../../../src/openapi/generate/descriptions.js';
import { toMarkdown } from '../../../src/openapi/index.js';
import { loadSpec } from '../../../src/openapi/loader/load.js';
import { parseCookies, parseQuery } from '../../../src/openapi/validate/request/fields.js';
import { FormCheck } from '../../../src/openapi/validate/request/form.js';
import { compileParameters } from '../../../src/openapi/validate/request/parameter.js';
import { Compiler } from '../../../src/openapi/validate/schema/compiler.js';
import { placeOf } from '../../../src/openapi/validate/violation.js';
import { documentOf, integer, list, object, ref, string } from './support.js';

// Work is measured by counting reads and sizes, so that no test depends on a clock.

const BODY = placeOf('body', 'body');

function load(value, schemas) {
  const { root } = loadSpec(documentOf({}, { openapi: '3.1.0', schemas, 'x-value': value }));
  return [root.get('x-value'), (options) => new Compiler(root, 'readOnly', options)];
}

function compile(schema, schemas, options) {
  const [node, compiler] = load(schema, schemas);
  return compiler(options).compile(node);
}

/** How often a check reads a property of the objects that `make` passes through `watch`. */
function readsOf(schema, make) {
  let reads = 0;
  const get = (target, key) => {
    reads++;
    return target[key];
  };
  schema.check(
    make((value) => new Proxy(value, { get })),
    BODY,
  );
  return reads;
}

const times = (length, make) => Array.from({ length }, (_, index) => make(index));

describe('twice the input takes about twice the reads', () => {
  const child = (more) => object({ child: ref('Node'), ...more });
  const chain = (end) => (size, watch) =>
    times(size, String).reduce((inner) => watch({ child: inner }), end);
  test.each([
    [
      'uniqueItems on objects',
      { uniqueItems: true },
      (size, watch) => times(size, (id) => watch({ id })),
    ],
    [
      'nested uniqueItems',
      { ...list(ref('Node')), uniqueItems: true },
      (size, watch) => times(size, String).reduce((inner) => watch([inner, []]), [[]]),
    ],
    [
      'a recursive oneOf that passes',
      { oneOf: [child(), child({ child: { allOf: [ref('Node'), false] } })] },
      chain({ child: 1 }),
    ],
    [
      'a recursive anyOf that fails',
      { anyOf: [child({ a: integer }), child({ b: integer })] },
      chain(1),
    ],
    ['a recursive allOf', { allOf: [child(), child()] }, chain({})],
  ])('under %s', (_, Node, make) => {
    for (const allErrors of [false, true]) {
      const schema = compile(ref('Node'), { Node }, { allErrors });
      const [small, large] = [100, 200].map((size) =>
        readsOf(schema, (watch) => make(size, watch)),
      );
      expect(small).toBeGreaterThanOrEqual(100);
      expect(large / small).toBeLessThan(2.2);
    }
  });
});

test('the errors of a long list are not copied again for each item', () => {
  const schema = compile({ contains: ref('N') }, { N: integer }, { allErrors: true });
  const { concat } = Array.prototype;
  let copied = 0;
  Array.prototype.concat = function (...lists) {
    copied += this.length;
    return concat.apply(this, lists);
  };
  try {
    expect(schema.check(times(1000, String), BODY)).toHaveLength(20);
  } finally {
    Array.prototype.concat = concat;
  }
  expect(copied).toBeLessThan(1000);
});

test('uniqueItems agrees with comparing every pair', () => {
  const schema = compile({ uniqueItems: true });
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 2 },
      fc.constantFrom(0, 1, '1', '', '#0', 'a,b', null, 'null', true, '__proto__'),
      fc.array(tie('value'), { maxLength: 2 }),
      fc.dictionary(fc.constantFrom('a', 'b', 'valueOf'), tie('value'), { noNullPrototype: true }),
    ),
  }));
  const property = fc.property(fc.array(value, { maxLength: 5 }), (items) => {
    const repeats = items.some((a, index) =>
      items.slice(0, index).some((b) => isDeepStrictEqual(a, b)),
    );
    expect(schema.check(items, BODY)?.[0].rule).toBe(repeats ? 'uniqueItems' : undefined);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
  expect(schema.check([{ a: 1, b: 2 }, 0, { b: 2, a: 1 }], BODY)[0]).toMatchObject({
    message: 'must NOT have duplicate items (items ## 0 and 2 are identical)',
    params: { i: 2, j: 0 },
  });
});

describe('a parser never throws, and its result is no more than a multiple of its input', () => {
  const PIECES = [
    ...'t=&,;.|+[]{}"%1 \n`~#',
    't=',
    't[',
    '[]',
    '[0]',
    '%2C',
    '%ff',
    '\ud800',
    '__proto__',
    'constructor',
    '```',
    '## GET /',
  ];
  const piece = fc.array(fc.constantFrom(...PIECES), { maxLength: 6 }).map((each) => each.join(''));
  const texts = fc
    .tuple(piece, piece, fc.constantFrom(1, 2, 30, 400), piece)
    .map(([start, middle, count, end]) => start + middle.repeat(count) + end);

  function assertBounded(read) {
    const property = fc.property(texts, (text) => {
      expect(JSON.stringify(read(text) ?? null).length).toBeLessThan(20 * text.length + 200);
    });
    fc.assert(property, { seed: 1, numRuns: 100 });
  }

  const point = object({ t: list(integer), 't[0]': string }, { additionalProperties: {} });
  const INPUTS = { path: String, header: String, query: parseQuery, cookie: parseCookies };
  test.each([
    ...['simple', 'label', 'matrix'].map((style) => ['path', style]),
    ...['form', 'spaceDelimited', 'pipeDelimited', 'deepObject'].map((style) => ['query', style]),
    ['header', 'simple'],
    ['cookie', 'form'],
    ['cookie', 'cookie'],
  ])('for the %s style %s', (location, style) => {
    for (const schema of [string, list(integer), point]) {
      for (const explode of [true, false]) {
        const [node, compiler] = load({ name: 't', in: location, style, explode, schema });
        const [{ check }] = compileParameters([node], compiler());
        assertBounded((text) => check(INPUTS[location](text)).value);
      }
    }
  });

  test('for a form', () => {
    const [encoding] = load({ t: { explode: false } });
    const form = new FormCheck(compile(point), encoding, BODY);
    assertBounded((text) => form.checkRaw(text).value);
    assertBounded((text) => form.checkParsed(form.checkRaw(text).value ?? {}, []).value);
  });

  test('for Markdown', () => {
    assertBounded((text) => [...linesOf(text)]);
    assertBounded((text) => toMarkdown({ info: { title: text, description: text }, paths: {} }));
  });
});
