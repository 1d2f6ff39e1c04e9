import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { transformSync } from 'esbuild';
import express from 'express';
import ts from 'typescript';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import * as decorators from '../../../src/openapi/decorators/index.js';
import { openapi } from '../../../src/openapi/index.js';
import { generations, serve } from '../../support/express.js';
import {
  expectValid,
  fetchJson,
  folderWith,
  json,
  operationsOf,
  post,
  startProgram,
  VERSIONS,
} from '../generate/support.js';

const { getOpenAPISchema, OpenAPI, registerControllers, schemasFromTypes } = decorators;
const ref = (name) => ({ $ref: `#/components/schemas/${name}` });

const byTypeScript = (code, compilerOptions) =>
  ts.transpile(code, { target: 'ES2022', module: 'ESNext', ...compilerOptions });
const byEsbuild = (code) => transformSync(code, { loader: 'ts', target: 'node20' }).code;

/** Runs TypeScript that has the decorators in scope, and gives its `Controller`. */
function declare(code, compile = byTypeScript) {
  const scope = { ...decorators, express, z };
  return new Function(...Object.keys(scope), `${compile(code)}; return Controller;`)(
    ...Object.values(scope),
  );
}

const USERS = `
  const note = (text) => (req, res, next) => { res.append('x-order', text); next(); };
  @path('/v1/') @path('/v2') @method('POST') @tag('users') @middleware(note('a')) @response(500)
  class Controller {
    #name = 'Ann';

    @method('get') @path('/:id([0-9]+)') @path('/:id(me|you)/card')
    @tag('people', 'users') @middleware(note('b'), note('c')) @middleware(note('d'))
    @summary('One') @description('One user') @response(200, 'string')
    find(req, res) { res.json(this.#name + req.params.id); }

    @path('/') @operationId('add')
    create = async () => { throw Object.assign(new Error('Taken'), { status: 409 }); };

    @summary('No route')
    helper() {}
  }`;

describe.each(generations)('$generation', ({ express }) => {
  test.each([byTypeScript, byEsbuild])(
    'registers and describes routes, compiled %o',
    async (compile) => {
      const oapi = openapi();
      const router = registerControllers(express.Router(), [declare(USERS, compile)], {
        openapi: oapi,
      });
      const app = express().set('env', 'test').use('/api', router);
      const { send } = await serve(app);
      expect(await send('/api/v2/7')).toMatchObject({
        text: '"Ann7"',
        headers: { 'x-order': 'a, b, c, d' },
      });
      expect((await send('/api/v1/me/card')).status).toBe(200);
      expect((await send('/api/v1/x7')).status).toBe(404);
      expect((await send('POST /api/v1')).status).toBe(409);

      const document = await expectValid(oapi.generate(app));
      expect(operationsOf(document)).toEqual([
        'GET /api/v1/{id}',
        'GET /api/v1/{id}/card',
        'GET /api/v2/{id}',
        'GET /api/v2/{id}/card',
        'POST /api/v1',
        'POST /api/v2',
      ]);
      expect(document.paths['/api/v1/{id}'].get).toEqual({
        operationId: 'find',
        tags: ['users', 'people'],
        summary: 'One',
        description: 'One user',
        parameters: [
          {
            name: 'id',
            in: 'path',
            required: true,
            schema: { type: 'string', pattern: '^[0-9]+$' },
          },
        ],
        responses: {
          200: { description: 'OK', ...json({ type: 'string' }) },
          500: { description: 'Internal Server Error' },
        },
      });
      expect(document.paths['/api/v1/{id}/card'].get.parameters[0].schema.enum).toEqual([
        'me',
        'you',
      ]);
      expect(document.paths['/api/v1'].post.operationId).toBe('add');
    },
  );
});

test('@requestBody and @response take each form of content', async () => {
  const Controller = declare(`class Controller {
    @method('PUT') @path('/') @requestBody('Pet[]') @operation({ deprecated: true })
    @response(200, { 'application/json': 'Pet', 'text/csv': { example: 'a,b' } }, 'Fine', { ETag: { schema: {} } })
    @response(201, z.boolean()) @response('4XX', { $ref: '#/components/responses/Refused' })
    put() {}
    @method('POST') @path('/') @requestBody({ content: { 'text/plain': {} } })
    post() {}
  }`);
  const components = { schemas: { Pet: {} }, responses: { Refused: {} } };
  const { put, post } = (await expectValid(getOpenAPISchema({ components }, [new Controller()])))
    .paths['/'];
  expect(put).toEqual({
    operationId: 'put',
    deprecated: true,
    requestBody: { required: true, ...json({ type: 'array', items: ref('Pet') }) },
    responses: {
      200: {
        description: 'Fine',
        headers: { ETag: { schema: {} } },
        content: { 'application/json': { schema: ref('Pet') }, 'text/csv': { example: 'a,b' } },
      },
      201: { description: 'Created', ...json({ type: 'boolean' }) },
      '4XX': { $ref: '#/components/responses/Refused' },
    },
  });
  expect(post.requestBody).toEqual({ content: { 'text/plain': {} } });
});

test("a subclass inherits routes and its base's middleware, and may redeclare a route", async () => {
  const Controller = declare(`
    @path('/base') @middleware((req, res, next) => (req.query.key ? next() : res.sendStatus(401)))
    class Base { @path('/a') a(req, res) { res.send('base'); } @path('/b') b() {} }
    @path('/sub') class Controller extends Base { a(req, res) { res.send('sub'); } @path('/c') b() {} }`);
  const app = registerControllers(express(), [Controller]);
  expect(operationsOf(openapi().generate(app))).toEqual(['GET /sub/a', 'GET /sub/c']);
  const { send } = await serve(app);
  expect([(await send('/sub/a')).status, (await send('/sub/a?key=1')).text]).toEqual([401, 'sub']);
});

test('validate refuses requests that break the description', async () => {
  const Controller = declare(`class Controller {
    @method('POST') @path('/') @middleware(express.json()) @requestBody(z.object({ n: z.int() }))
    add(req, res) { res.end(); }
  }`);
  const app = registerControllers(express().set('env', 'test'), [Controller], { validate: true });
  const { url } = await serve(app);
  expect((await fetch(url, post({ n: 1 }))).status).toBe(200);
  expect((await fetch(url, post({ n: 'one' }))).status).toBe(400);
});

test.each([
  ['@summary("A") class Controller {}', /goes on a non-static method/],
  ['class Controller { @path("/") static a() {} }', /cannot stand on a/],
  ['class Controller { @path("a") a() {} }', /starts with '\/'/],
  ['class Controller { @method("FETCH") a() {} }', /an HTTP method/],
  ['class Controller { @response(99) a() {} }', /status from 100/],
  ['class Controller { @response(200, "Not Found") a() {} }', /the name of one/],
  ['class Controller { @path("/") a = 1 }', /Controller.a must be a function/],
  ['@controller class Controller {}', /must be called/],
  ['@path("/") class Controller {}', /has no routes/],
])('refuses %s', (code, message) => {
  expect(() => registerControllers(express(), [declare(code)])).toThrow(message);
});

test('says so if the compiler makes legacy decorators', () => {
  const legacy = (code) => byTypeScript(code, { experimentalDecorators: true });
  expect(() => declare('class Controller { @path("/") a() {} }', legacy)).toThrow(
    /experimentalDecorators off/,
  );
});

test.each(VERSIONS)('schemas from types, for %s', async (version) => {
  const folder = folderWith({
    'dto/Pet.d.mts': `export interface Pet { kind: 'cat'; nick: string | null; kids: Pet[]; at: [number, number] }`,
    'dto/Pets.d.mts': `import type { Pet } from './Pet.d.mts';
      export interface Page<T> { items: T[] }
      export interface Pets { page: Page<Pet>; counts: Record<string, number> }`,
  });
  const Controller = declare(`class Controller { @path('/') @response(200, 'Pets') list() {} }`);
  const document = getOpenAPISchema({ openapi: version }, [Controller], `${folder}/**/*.d.mts`);
  const { Pet, Pets, Page_Pet } = (await expectValid(document)).components.schemas;
  expect([
    Pets.properties.page,
    Page_Pet.properties.items.items,
    Pet.properties.kids.items,
  ]).toEqual([ref('Page_Pet'), ref('Pet'), ref('Pet')]);
  expect(Pet.properties).toMatchObject(
    version === '3.1.0'
      ? { kind: { const: 'cat' }, nick: { type: ['string', 'null'] } }
      : { kind: { enum: ['cat'] }, nick: { type: 'string', nullable: true } },
  );
});

test('names the place of a type error', () => {
  const compilerOptions = { types: [], lib: ['es5'], skipLibCheck: true };
  const folder = folderWith({
    'a.ts': '\nexport interface A { b: Nope }',
    'tsconfig.json': JSON.stringify({ compilerOptions }),
  });
  const convert = (options) => () => schemasFromTypes(`${folder}/*.ts`, options);
  expect(convert({ tsconfig: `${folder}/tsconfig.json` })).toThrow(/a.ts:2: .*Nope/);
  expect(convert()).toThrow(/a.ts:2/);
});

test('says which pattern, controller or document is missing', async () => {
  const folder = folderWith({ 'none.mjs': 'export class Plain {}' });
  const initialize = (options) => new OpenAPI().initialize(options);
  expect(() => schemasFromTypes(`${folder}/*.ts`)).toThrow(/matches no file/);
  await expect(initialize({ controllersGlob: `${folder}/*.mjs` })).rejects.toThrow(
    /has no controllers/,
  );
  const unwritten = {
    controllers: [declare(USERS)],
    documentFile: `${folder}/a.json`,
    serveDocument: true,
  };
  await expect(initialize(unwritten)).rejects.toThrow(/Run once with --generate-openapi/);
});

// Inside the project, where the package's own name resolves. Git ignores dist.
const inProject = (files) => folderWith(files, resolve('dist'));

test('finds exported controllers by a glob, in ES and CommonJS modules', () => {
  const source = (name) => `
    import { controller, path } from 'traffic-counter/openapi/decorators';
    @controller() export class Found { @path('/${name}') ${name}() {} }
    export class Unmarked { @path('/no') no() {} }`;
  const cwd = inProject({
    'build/a/OneController.mjs': byTypeScript(source('one')),
    'build/TwoController.cjs': byTypeScript(source('two'), { module: 'CommonJS' }),
    'server.mjs': `import { OpenAPI } from 'traffic-counter/openapi/decorators';
      await new OpenAPI().initialize({ controllersGlob: 'build/**/*Controller.{mjs,cjs}' });
      throw new Error('It should have exited.');`,
  });
  execFileSync(process.execPath, ['server.mjs', '--generate-openapi'], { cwd });
  expect(operationsOf(JSON.parse(readFileSync(join(cwd, 'openapi.json'))))).toEqual([
    'GET /two',
    'GET /one',
  ]);
});

test('the example writes its document at build time, and then serves it', async () => {
  const source = readFileSync('examples/openapi-decorators/app.ts', 'utf8');
  const file = join(inProject({ 'app.js': byEsbuild(source) }), 'app.js');
  const built = spawnSync(process.execPath, [file, '--generate-openapi'], { encoding: 'utf8' });
  expect(built).toMatchObject({ status: 0, stderr: '' });

  const url = await startProgram(file);
  const document = await expectValid(await fetchJson(`${url}/api/openapi.json`));
  expect(operationsOf(document)).toEqual(['GET /users/{id}', 'POST /users']);
  expect(document.components.schemas.User.required).toEqual(['id', 'lastLogin', 'name']);
  await fetchJson(`${url}/api/users`, post({ name: 'Ann' }));
  expect(await fetchJson(`${url}/api/users/1`)).toMatchObject({ name: 'Ann' });
});
