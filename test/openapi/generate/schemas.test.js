import Ajv from 'ajv/dist/2020.js';
import express from 'express';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import * as mini from 'zod/mini';
import { inDialect } from '../../../src/openapi/generate/dialect.js';
import { openapi } from '../../../src/openapi/index.js';
import { ok } from '../../support/express.js';
import { expectValid, json, schemaIn, VERSIONS } from './support.js';

describe.each(VERSIONS)('OpenAPI %s', (version) => {
  async function documentWith(schema, oapi = openapi({ openapi: version })) {
    const annotation = oapi.path({ requestBody: json(schema), responses: { 200: json(schema) } });
    const document = await expectValid(oapi.generate(express().post('/', annotation, ok)));
    const { requestBody, responses } = document.paths['/'].post;
    const schemas = document.components?.schemas;
    return { input: schemaIn(requestBody), output: schemaIn(responses[200]), schemas };
  }

  test('a zod schema is its input in a request and its output in a response', async () => {
    const { input, output } = await documentWith(
      z.object({ size: z.int().default(1), at: z.date() }),
    );
    expect(input.required).toEqual(['at']);
    expect(input.properties.size).toEqual({ type: 'integer', default: 1 });
    expect(output.required).toEqual(['size', 'at']);
    expect(output.properties.at).toEqual({ type: 'string', format: 'date-time' });
  });

  test('zod schemas of every kind make a valid document', async () => {
    const { input } = await documentWith(
      z.object({
        nick: z.string().nullable(),
        pair: z.tuple([z.string(), z.number().positive()]),
        kind: z.literal('a').nullable(),
        byId: z.record(z.string(), z.null()),
        either: z.discriminatedUnion('t', [
          z.object({ t: z.literal(1) }),
          z.object({ t: z.literal(2) }),
        ]),
        file: z.file(),
        example: z.string().meta({ examples: ['x'] }),
      }),
    );
    expect(Object.keys(input.properties)).toHaveLength(7);
  });

  test('zod fits in parameters, headers, components, the base document and plain schemas', async () => {
    const flag = () => z.boolean();
    const oapi = openapi({ openapi: version, components: { schemas: { Base: flag() } } });
    oapi.parameters('on', { in: 'query', schema: flag() });
    oapi.headers('On', { schema: flag() });
    const { input } = await documentWith({ type: 'array', items: flag() }, oapi);
    const found = [
      input.items,
      oapi.schema().Base,
      oapi.parameters().on.schema,
      oapi.headers().On.schema,
    ];
    expect(found).toEqual(Array(4).fill({ type: 'boolean' }));
  });

  test('a recursive zod schema becomes a component, once for each side', async () => {
    const Tree = z.object({
      get kids() {
        return z.array(Tree);
      },
    });
    const oapi = openapi({ openapi: version });
    await documentWith(Tree, oapi);
    const { schemas } = await documentWith(Tree, oapi);
    expect(Object.keys(schemas)).toEqual(['Schema', 'Schema2']);
    expect(schemas.Schema2.properties.kids.items).toEqual({ $ref: '#/components/schemas/Schema2' });

    const ref = oapi.schema('Tree', Tree);
    expect(oapi.schema().Tree.properties.kids.items).toEqual(ref);
  });

  test('a named zod schema keeps its name', async () => {
    const Pet = z.strictObject({ name: z.string() }).meta({ id: `Pet${version}` });
    const oapi = openapi({ openapi: version });
    const ref = oapi.schema(`Pet${version}`, Pet);
    const { output, schemas } = await documentWith(z.array(Pet), oapi);
    expect(output.items).toEqual(ref);
    expect(Object.values(schemas)).toMatchObject([{ required: ['name'] }]);
  });

  test("a route's own definitions are written out in place, and stay out of the components", async () => {
    const point = { type: 'object', properties: { x: { type: 'number' } } };
    const { output, schemas } = await documentWith({
      definitions: { point },
      properties: {
        from: { $ref: '#/definitions/point' },
        to: { $ref: '#/properties/from', title: 'To' },
      },
    });
    expect(output).toEqual({ properties: { from: point, to: { ...point, title: 'To' } } });
    expect(schemas).toBeUndefined();
  });

  test('definitions that only the document refers to are kept', async () => {
    const oapi = openapi({ openapi: '3.1.0' });
    const holder = { $defs: { id: { type: 'integer' } } };
    oapi.schema('Holder', holder);
    const { schemas } = await documentWith({ $ref: '#/components/schemas/Holder/$defs/id' }, oapi);
    expect(schemas.Holder).toEqual(holder);
  });

  test('recursive definitions become components', async () => {
    const node = { properties: { next: { $ref: '#/$defs/node' } } };
    const { output, schemas } = await documentWith({ $defs: { node }, $ref: '#/$defs/node' });
    expect(output).toEqual({ $ref: '#/components/schemas/node' });
    expect(schemas).toEqual({ node: { properties: { next: output } } });
  });
});

test.each([
  [{ type: ['string', 'null'] }, { type: 'string', nullable: true }],
  [
    { anyOf: [{ type: 'string', const: 'a' }, { type: 'null' }] },
    { type: 'string', enum: ['a', null], nullable: true },
  ],
  [{ type: ['array', 'integer'] }, { anyOf: [{ type: 'array', items: {} }, { type: 'integer' }] }],
  [
    { exclusiveMinimum: 0, examples: [1], $id: 'n' },
    { minimum: 0, exclusiveMinimum: true, example: 1 },
  ],
  [
    { $ref: '#/a', title: 'A' },
    { title: 'A', allOf: [{ $ref: '#/a' }] },
  ],
  [
    { type: 'array', items: [{ type: 'string' }] },
    { type: 'array', items: { anyOf: [{ type: 'string' }] } },
  ],
  [
    { properties: { const: { const: { type: ['x'] } } } },
    { properties: { const: { enum: [{ type: ['x'] }] } } },
  ],
])('%j in 3.0', (schema, expected) => {
  expect(inDialect(schema, '3.0')).toEqual(expected);
});

test('a draft 7 tuple becomes prefixItems in 3.1', () => {
  const tuple = inDialect(
    { type: 'array', items: [{ type: 'string' }], additionalItems: false },
    '3.1',
  );
  const accepts = new Ajv({ strict: false }).compile(tuple);
  expect([['a'], [1], ['a', 'b']].map((value) => accepts(value))).toEqual([true, false, false]);
});

test('refuses a schema that has no JSON form, and an object that contains itself', () => {
  const loop = { properties: {} };
  loop.properties.self = loop;
  const code = expect.objectContaining({ code: 'TC_OPENAPI_SCHEMA' });
  expect(() => openapi().schema('Loop', loop)).toThrow(code);
  expect(() => openapi().schema('Mini', mini.string())).toThrow(code);
});
