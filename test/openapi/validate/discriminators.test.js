import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loadSpec } from '../../../src/openapi/loader/load.js';
import { Compiler } from '../../../src/openapi/validate/schema/compiler.js';
import { placeOf } from '../../../src/openapi/validate/violation.js';
import { documentOf, expectVerdicts, integer, list, object, ref, string } from './support.js';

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
};

test.each(Object.entries(cases))('%s', (_, each) => expectVerdicts(...each));

test('where members state their own tags, a discriminator refuses nothing that the union accepts', () => {
  const tag = fc.constantFrom(
    { const: 'x' },
    { enum: ['x'] },
    { enum: ['y'] },
    { enum: ['x', 1] },
    { enum: ['z', null] },
    { const: 1 },
    { type: 'boolean' },
    integer,
    { ...string, pattern: '^[xy]$' },
  );
  const shape = fc
    .tuple(tag, fc.subarray(['kind', 'a', 'b']))
    .map(([kind, required]) => tagged(kind, ...required));
  const member = fc.oneof({ weight: 5, arbitrary: shape }, fc.constantFrom(string, list(integer)));
  const kinds = [{}, ...['x', 'y', 'z', 1, 2, true, null].map((kind) => ({ kind }))];
  const values = [
    'x',
    [1],
    ...kinds.flatMap((kind) => [{}, { a: 1 }, { b: 1 }].map((rest) => ({ ...kind, ...rest }))),
  ];

  const members = fc.array(member, { minLength: 2, maxLength: 4 });
  const property = fc.property(fc.constantFrom('oneOf', 'anyOf'), members, (keyword, shapes) => {
    const schemas = Object.fromEntries(shapes.map((each, n) => [`S${n}`, structuredClone(each)]));
    const refs = () => Object.keys(schemas).map(ref);
    const unions = [{ [keyword]: refs() }, byKind(keyword, refs())];
    const { root } = loadSpec(documentOf({}, { ...v31, schemas, 'x-unions': unions }));
    const compiler = new Compiler(root, 'readOnly');
    const [plain, discriminated] = root
      .get('x-unions')
      .items()
      .map((node) => {
        const { check } = compiler.compile(node);
        return values.filter((value) => !check(value, placeOf('body', 'body')));
      });
    expect(discriminated).toEqual(expect.arrayContaining(plain));
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});
