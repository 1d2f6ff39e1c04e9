import express from 'express';
import { describe, expect, test } from 'vitest';
import { faultOf } from '../loader/support.js';
import { guarded, largeDocument, listening } from './support.js';

const echo = (req, res) => res.json(req.body[0].answer);

describe.each([
  ['many operations', 2100, 1],
  ['many large schemas', 200, 50],
])('a document with %s, which is compiled on demand', (_, operations, properties) => {
  const last = operations - 1;

  test('has its last operation checked like its first', async () => {
    const call = await guarded(express, largeDocument(operations, properties), echo);
    for (const line of ['POST /0', `POST /${last}`]) {
      const faults = async (item) => (await call(line, { json: [item] })).faults;
      expect(await faults({ n0: 'x' })).toEqual(['body.*.n0 type']);
      expect(await faults({ answer: { n0: 'x' } })).toEqual(['response.200.body.n0 type']);
      expect(await faults({ n0: 1, answer: { n0: 1 } })).toBeUndefined();
    }
  });

  test('still has its mistakes found at start-up', () => {
    const document = largeDocument(operations, properties);
    document.components.schemas[`S${last}`].minProperties = 'few';
    expect(faultOf(document).message).toContain(`S${last}/minProperties`);
  });
});

test('a schema that fails to compile on demand lets no request through', async () => {
  const document = largeDocument(2100, 1);
  document.components.schemas.S0 = largeDocument(1, 20_000).components.schemas.S0;
  const call = await listening(express, document, { validateResponses: false });
  for (const _ of [1, 2]) expect((await call('POST /0', { json: [{}] })).status).toBe(500);
  expect(call.heard[0].code).toBe('TC_CHECK_FAILED');
});
