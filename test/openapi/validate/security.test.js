import express from 'express';
import { describe, expect, test, vi } from 'vitest';
import { SecurityError, validate } from '../../../src/openapi/index.js';
import { generations } from '../../support/express.js';
import { documentOf, integer, listening } from './support.js';

const securitySchemes = {
  bearer: { type: 'http', scheme: 'Bearer' },
  basic: { type: 'http', scheme: 'basic' },
  oauth: { type: 'oauth2', flows: {} },
  header: { type: 'apiKey', in: 'header', name: 'X-Key' },
  query: { type: 'apiKey', in: 'query', name: 'key' },
  cookie: { type: 'apiKey', in: 'cookie', name: 'key' },
  tls: { type: 'mutualTLS' },
};
const parameters = [{ name: 'n', in: 'query', schema: integer }];
const secured = (security) =>
  documentOf(
    { '/': { get: { security, parameters } } },
    { security: [{ bearer: [] }], components: { securitySchemes } },
  );
const bearer = (token) => ({ headers: { authorization: `Bearer ${token}` } });
const judge = async (credential) => (credential === 'weak' ? 'forbidden' : credential === 'good');

describe.each(generations)('$generation', ({ express }) => {
  test.each([
    ['bearer', '/', { authorization: 'bEaReR  a.b' }, 'a.b', 'Bearer'],
    ['oauth', '/', { authorization: 'Bearer t' }, 't', 'Bearer'],
    ['basic', '/', { authorization: `Basic ${btoa('ann:a:b')}` }, 'ann:a:b', 'Basic realm="API"'],
    ['header', '/', { 'x-key': 'k' }, 'k'],
    ['query', '/?key=a%2Bb', {}, 'a+b'],
    ['cookie', '/', { cookie: 'other=1; key=a%20b' }, 'a b'],
  ])(
    'the function for %s gets the credential and the scopes',
    async (name, target, headers, credential, challenge) => {
      const handler = vi.fn(() => true);
      const call = await listening(express, secured([{ [name]: ['read'] }]), {
        security: { [name]: handler },
      });
      const refused = await call('/?key=1&key=2', {
        headers: { authorization: 'Other x', 'x-key': '' },
      });
      expect([refused.status, refused.data]).toEqual([401, { code: 'UNAUTHORIZED' }]);
      expect(refused.headers['www-authenticate']).toBe(challenge);
      expect((await call(target, { headers })).status).toBe(200);
      expect(handler.mock.calls.map(([given, scopes, req]) => [given, scopes, req.url])).toEqual([
        [credential, ['read'], target],
      ]);
    },
  );

  test("the document's requirement applies to every spelling of a path, before any other check", async () => {
    const call = await listening(express, secured(), { security: { bearer: judge } });
    for (const line of ['/?n=x', 'HEAD /', '/'.repeat(1500)])
      expect((await call(line)).status).toBe(401);
    expect((await call('/?n=x', bearer('weak'))).data).toEqual({ code: 'FORBIDDEN' });
    expect((await call('/?n=x', bearer('good'))).faults).toEqual(['query.n type']);
  });
});

const [BOTH, EITHER] = [[{ header: [], query: [] }], [{ header: [] }, { query: [] }]];

test.each([
  [BOTH, 'good', 'good', 200],
  [BOTH, 'good', '', 401],
  [BOTH, 'good', 'bad', 401],
  [BOTH, 'good', 'weak', 403],
  [EITHER, 'bad', 'good', 200],
  [EITHER, 'weak', 'good', 200],
  [EITHER, 'weak', 'bad', 403],
  [EITHER, 'bad', '', 401],
  [[{}, { header: [] }], 'bad', '', 200],
  [[{ tls: [] }], 'good', 'good', 401],
  [[], '', '', 200],
])(
  '%j with the header %j and the query %j gives %i',
  async (requirements, header, query, status) => {
    const security = { header: judge, query: judge, tls: () => true };
    const call = await listening(express, secured(requirements), { security });
    expect((await call(`/?key=${query}`, { headers: { 'x-key': header } })).status).toBe(status);
  },
);

test.each([
  ['returns nothing', () => {}, 401, []],
  ['throws a 403', () => Promise.reject(Object.assign(new Error(), { status: 403 })), 403, []],
  ['throws', () => JSON.parse(''), 500, ['TC_HOOK_FAILED']],
  ['returns an object', () => ({}), 500, ['TC_HOOK_FAILED']],
])(
  'a function that %s refuses the request, whatever invalidRequestHandler says',
  async (_, handler, status, codes) => {
    const call = await listening(express, secured(), {
      security: { bearer: handler },
      invalidRequestHandler: (_error, _req, _res, next) => next(),
    });
    expect((await call('/', bearer('t'))).status).toBe(status);
    expect(call.heard.map(({ code }) => code)).toEqual(codes);
  },
);

test("a refusal reaches the hook, and can be left to Express's error handler", async () => {
  const hook = vi.fn();
  const call = await listening(express, secured(), {
    security: { bearer: judge },
    onRequestValidationError: hook,
    invalidRequestHandler: (error, _req, _res, next) => next(error),
  });
  const { status, headers } = await call('/');
  expect([status, headers['www-authenticate']]).toEqual([401, 'Bearer']);
  expect(hook.mock.calls).toEqual([[expect.any(SecurityError), 'GET', '/']]);
});

test.each([
  ['without the option', {}, ['TC_SECURITY_UNCHECKED']],
  ['with security: false', { security: false }, []],
  ['in monitor mode', { mode: 'monitor', security: { bearer: () => JSON.parse('') } }, []],
])('%s, every request passes', async (_, options, codes) => {
  const call = await listening(express, secured(), options);
  for (const given of [{}, bearer('bad')]) expect((await call('/', given)).status).toBe(200);
  expect(call.heard.map(({ code }) => code)).toEqual(codes);
});

test.each([
  [undefined, {}, /needs a function for the scheme 'bearer'/],
  [undefined, { baerer: judge }, /'baerer', which is not one of/],
  [undefined, { bearer: true }, /a function for each security scheme/],
  [[{ nope: [] }], {}, /no security scheme 'nope'/],
])('%j with the option %o is an error at start-up', (requirements, security, message) => {
  expect(() => validate(secured(requirements), { security })).toThrow(message);
});
