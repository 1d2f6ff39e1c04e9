import express from 'express';
import { expect, test } from 'vitest';
import { ok } from '../../support/express.js';
import { guarded, listening, withBody } from './support.js';

test.each([
  [
    0.01,
    [123456789.07, -1234567890123.45, 0.1 + 0.2, 1e21, 0],
    [123456789.075, 1e-9, 0.0100000001],
  ],
  [1048576, [2 ** 40, 2 ** 60], [1048577, 1, 2 ** 40 + 0.5]],
  [3, [3e30], [1e22, 2 ** 53 - 1]],
  [1e-8, [12391239123, 3e-8], [1.5e-8]],
  [0.123456789, [0.246913578], [1e308]],
])('multipleOf %s', async (multipleOf, multiples, others) => {
  const call = await guarded(express, withBody({ multipleOf }), ok);
  for (const value of [...multiples, ...others]) {
    const { faults } = await call('POST /', { json: value });
    expect(faults, String(value)).toEqual(others.includes(value) ? ['body multipleOf'] : undefined);
  }
});

test.each([
  [String.raw`^\p{L}+\_\-\ \d$`, 'Zoë_- 1', 'p{L}_- 1'],
  [String.raw`^[\w-.\p{Lu}\@]+$`, 'a-.É@', '{'],
  [String.raw`^\u{1F408}\:.$`, '🐈:🐈', 'u:a'],
  [String.raw`^{\pL{2}}]$`, '{éa}]', '{pLL}]'],
  [String.raw`\A\x{e9}+\z`, 'éé', 'Aéz'],
  [String.raw`^\\p\_$`, String.raw`\p_`, 'p_'],
  [String.raw`^[\uD800-\uDBFF][\uDC00-\uDFFF]\!$`, '🐈!', 'ab!'],
  [String.raw`^\101$`, 'A', '101'],
])('the pattern %s keeps its meaning', async (pattern, matching, other) => {
  const call = await listening(express, withBody({ pattern }));
  expect((await call('POST /', { json: matching })).status).toBe(200);
  expect((await call('POST /', { json: other })).faults).toEqual(['body pattern']);
  expect(call.heard).toEqual([]);
});

test.each([
  String.raw`^\h$`,
  String.raw`^\Q.\E$`,
  String.raw`^\p{Latin}\_$`,
  '^[a-z&&[^b]]$',
  '^[a-z-[b]]$',
  '^[^]]$',
  '^a{,3}$',
])('the pattern %s is reported, and refuses nothing', async (pattern) => {
  const call = await listening(express, withBody({ oneOf: [{ pattern }, { const: '.' }] }));
  expect((await call('POST /', { json: '.' })).status).toBe(200);
  expect(call.heard[0].message).toMatch(/syntax that JavaScript lacks/);
});
