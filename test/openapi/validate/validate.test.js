import { connect } from 'node:net';
import express from 'express';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Create } from '../../../src/index.js';
import { openapi } from '../../../src/openapi/index.js';
import {
  ResponseNotDefinedInOpenAPISpec,
  RouteNotDefinedInOpenAPISpec,
  ValidationError,
  validate,
} from '../../../src/openapi/validate/index.js';
import { codes, freshCounter } from '../../support/counter.js';
import { generations, ok, pass } from '../../support/express.js';
import { client, documentOf, guarded, integer, json, object } from './support.js';

const inPath = (name, schema = integer) => ({ name, in: 'path', required: true, schema });
const paths = {
  '/pets/{petId}': {
    get: { parameters: [inPath('petId')], responses: { 200: json(object({ id: integer })) } },
  },
};
const document = documentOf(paths);

/** Pet 2 has a bad body, and pet 3 an undocumented status. */
function getPet(req, res) {
  res.status(req.params.id === '3' ? 418 : 200).json({ id: req.params.id === '2' ? 'two' : 1 });
}

function appWith(options) {
  const app = express().use(validate(document, options));
  return client(app.get('/pets/:id', getPet).get('/secret/:id', ok));
}

const TARGETS = ['/pets/1', '/pets/x', '/pets/2', '/pets/3', '/secret/1', '/nothing'];
async function statuses(call) {
  const all = [];
  for (const target of TARGETS) all.push((await call(target)).status);
  return all;
}

function spies() {
  const heard = [];
  const names = [
    'onRequestValidationError',
    'onResponseValidationError',
    'onMissingPath',
    'onMissingResponse',
  ];
  const spy =
    (name) =>
    (...args) =>
      heard.push([name, ...args.map((arg) => (arg instanceof Error ? arg.constructor : arg))]);
  return { heard, hooks: Object.fromEntries(names.map((name) => [name, spy(name)])) };
}

const ALL_HEARD = [
  ['onRequestValidationError', ValidationError, 'GET', '/pets/{petId}'],
  ['onResponseValidationError', ValidationError, 'GET', '/pets/{petId}', 200],
  ['onMissingResponse', 'GET', '/pets/{petId}', 418, ResponseNotDefinedInOpenAPISpec],
  ['onResponseValidationError', ResponseNotDefinedInOpenAPISpec, 'GET', '/pets/{petId}', 418],
  ['onMissingPath', 'GET', '/secret/:id', RouteNotDefinedInOpenAPISpec],
  ['onRequestValidationError', RouteNotDefinedInOpenAPISpec, 'GET', '/secret/:id'],
];

describe.each(generations)('$generation', ({ express }) => {
  test.each(['the app', 'each route', 'both'])(
    'default answers and hooks, for %s',
    async (where) => {
      const { heard, hooks } = spies();
      const validator = validate(document, hooks);
      const own = where === 'the app' ? pass : validator;
      const app = express().use(where === 'each route' ? pass : validator);
      const call = await client(app.get('/pets/:id', own, getPet).get('/secret/:id', own, ok));

      expect(await statuses(call)).toEqual([200, 400, 501, 501, 400, 404]);
      expect(heard).toEqual(ALL_HEARD);
      expect((await call('/pets/x')).data).toMatchObject({
        code: 'BAD_REQUEST',
        errors: [
          { place: 'path.petId', rule: 'type', keyword: 'type', message: 'must be integer' },
        ],
      });
      expect((await call('/pets/2')).data).toMatchObject({
        code: 'BAD_RESPONSE',
        errors: [{ instancePath: '/body/id' }],
      });
      expect((await call('/pets/3')).data).toEqual({
        code: 'RESPONSE_NOT_DEFINED_IN_API_SPEC',
        method: 'GET',
        endpoint: '/pets/{petId}',
        statusCode: 418,
      });
      expect((await call('/secret/1')).data).toEqual({
        code: 'ENDPOINT_NOT_DEFINED_IN_API_SPEC',
        method: 'GET',
        endpoint: '/secret/:id',
      });
    },
  );
});

test.each([
  [{ allowNotDefinedPaths: true }, [200, 400, 501, 501, 200, 404], [0, 1, 2, 3, 4]],
  [{ allowNotDefinedResponses: true }, [200, 400, 501, 418, 400, 404], [0, 1, 2, 4, 5]],
  [{ validateResponses: false }, [200, 400, 200, 418, 400, 404], [0, 4, 5]],
  [{ mode: 'monitor', sampleRate: 0 }, [200, 200, 200, 418, 200, 404], []],
])('%j', async (options, expected, indexes) => {
  const { heard, hooks } = spies();
  expect(await statuses(await appWith({ ...options, ...hooks }))).toEqual(expected);
  expect(heard).toEqual(indexes.map((index) => ALL_HEARD[index]));
});

test('monitor mode changes no byte, and calls no handler', async () => {
  const { heard, hooks } = spies();
  const handler = vi.fn();
  const monitored = await appWith({
    mode: 'monitor',
    invalidRequestHandler: handler,
    invalidResponseHandler: handler,
    ...hooks,
  });
  const bare = await client(express().get('/pets/:id', getPet).get('/secret/:id', ok));
  async function bytes({ port }, target) {
    const socket = connect(port, '127.0.0.1');
    socket.write(`GET ${target} HTTP/1.1\r\nHost: x\r\nConnection: close\r\n\r\n`);
    return (await socket.toArray()).join('').replace(/Date: .*/, '');
  }
  for (const target of TARGETS)
    expect(await bytes(monitored, target)).toBe(await bytes(bare, target));
  expect([heard, handler.mock.calls]).toEqual([ALL_HEARD, []]);
});

test('sampleRate checks that share of requests', async () => {
  const { heard, hooks } = spies();
  const call = await appWith({ mode: 'monitor', sampleRate: 0.25, ...hooks });
  const random = vi.spyOn(Math, 'random');
  onTestFinished(() => random.mockRestore());
  for (let step = 0; step < 8; step++) {
    random.mockReturnValue(step / 8);
    await call('/pets/x');
  }
  expect(heard).toHaveLength(2);
});

test('handlers answer in their own way, or let a request through to a checked response', async () => {
  const call = await appWith({
    invalidRequestHandler: (error, _req, res, next) =>
      error instanceof ValidationError
        ? next()
        : res.status(404).json([error.getMethod(), error.getEndpoint()]),
    invalidResponseHandler: (error, body, _req, res) =>
      res.status(502).json([error.getErrors?.()[0].rule ?? error.getStatusCode(), body]),
  });
  expect(await statuses(call)).toEqual([200, 200, 502, 502, 404, 404]);
  expect((await call('/pets/2')).data).toEqual(['type', { id: 'two' }]);
  expect((await call('/pets/3')).data).toEqual([418, { id: 1 }]);
  expect((await call('/secret/1')).data).toEqual(['GET', '/secret/:id']);
});

describe.each([
  [
    'throws',
    () => {
      throw new Error(`in ${import.meta.url}`);
    },
  ],
  [
    'rejects',
    async () => {
      throw new Error(`in ${import.meta.url}`);
    },
  ],
])('a function that %s', (_, broken) => {
  test('as a hook, is reported and changes nothing', async () => {
    const counter = await freshCounter();
    const hooks = Object.fromEntries(Object.keys(spies().hooks).map((name) => [name, broken]));
    expect(await statuses(await appWith({ counter, ...hooks }))).toEqual([
      200, 400, 501, 501, 400, 404,
    ]);
    expect(codes(counter)).toEqual(['TC_HOOK_FAILED']);
  });

  test('as a handler, gives a 500 that reveals nothing', async () => {
    const counter = await freshCounter();
    const call = await appWith({
      counter,
      invalidRequestHandler: broken,
      invalidResponseHandler: broken,
    });
    expect(await statuses(call)).toEqual([200, 500, 500, 500, 500, 404]);
    expect((await call('/pets/2')).data).toEqual({
      code: 'INTERNAL_SERVER_ERROR',
      error: { message: 'Internal Server Error' },
    });
  });
});

test.each([
  ['enforce', 500],
  ['monitor', 200],
])('a format that throws, in %s mode', async (mode, status) => {
  const counter = await freshCounter();
  const odd = { format: 'odd' };
  const get = {
    parameters: [{ name: 'q', in: 'query', schema: odd }],
    responses: { 200: json(odd) },
  };
  const formats = { odd: () => JSON.parse('{') };
  const call = await guarded(express, documentOf({ '/': { get } }), (_req, res) => res.json('x'), {
    mode,
    counter,
    formats,
  });
  expect([(await call('/?q=1')).status, (await call('/')).status]).toEqual([status, status]);
  expect(codes(counter)).toEqual(['TC_CHECK_FAILED']);
});

test('without a store, violations cause no warning or error', async () => {
  const counter = Create();
  const listener = vi.fn();
  counter.on('Warning', listener).on('RequestError', listener);
  await statuses(await appWith({ counter }));
  expect([counter.Stats().Pending, listener.mock.calls]).toEqual([0, []]);
  await counter.Close();
});

test.each([
  [[], /first argument must be the path/],
  [['https://example.com/openapi.yaml'], /first argument must be the path/],
  [[{ headers: {} }, {}], /Call it/],
  [[openapi()], /not the generator/],
  [[document, { basepath: '/' }], /Write 'basePath'/],
  [[document, { basePath: 'v1' }], /a path like '\/v1'/],
  [[document, { sampleRate: 0.5 }], /Add mode: 'monitor'/],
  [[document, { mode: 'monitor', coerce: true }], /monitor mode never/],
  [[document, { allowRemoteRefs: true }], /a list of origins/],
  [[document, { counter: {} }], /result of Create/],
])('wrong argument %# gets a message that states the fix', (args, message) => {
  expect(() => validate(...args)).toThrow(message);
});
