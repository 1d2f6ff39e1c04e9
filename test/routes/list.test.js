import { describe, expect, test } from 'vitest';
import {
  findLayer,
  findRoute,
  findRoutes,
  listRoutes,
  withMetadata,
} from '../../src/routes/index.js';
import { generations, ok, serve } from '../support/express.js';

/** A middleware with this name, which passes the request on. */
const step = (name) => Object.defineProperty((_req, _res, next) => next(), 'name', { value: name });
const ids = (routes) => routes.map(({ id }) => id);
const invalid = (message) =>
  expect.objectContaining({ code: 'TC_INVALID_ARGUMENT', message: expect.stringMatching(message) });

describe.each(generations)('$generation', ({ express, major }) => {
  const chains = (router) =>
    Object.fromEntries(listRoutes(router).map(({ id, handlers }) => [id, handlers.join(' ')]));

  test('an entry is plain data', () => {
    const users = express.Router().get('/:id', withMetadata({ operationId: 'getUser' }), ok);
    const routes = listRoutes(express().use(step('log')).use('/orgs/:org/users', users));
    expect(routes).toStrictEqual([
      {
        id: 'GET /orgs/:org/users/:id',
        method: 'GET',
        path: '/orgs/:org/users/:id',
        params: [
          { name: 'org', in: 'path', required: true, type: 'param' },
          { name: 'id', in: 'path', required: true, type: 'param' },
        ],
        handlers: [...(major === 4 ? ['query', 'expressInit'] : []), 'log', 'metadata', 'ok'],
        metadata: [{ operationId: 'getUser' }],
      },
    ]);
    expect(JSON.parse(JSON.stringify(routes))).toStrictEqual(routes);
  });

  test('goes through sub-apps, double mounts, arrays and RegExps, in order', () => {
    const app = express();
    expect(listRoutes(app)).toEqual([]);
    app.use(['/a', '/b/:b'], express().post(['/x', /y$/], ok));
    app.all('/any', ok).route('/thing').get(ok).put(ok);
    expect(ids(listRoutes(app))).toEqual([
      'POST /a/x',
      'POST /a/y$/',
      'POST /b/:b/x',
      'POST /b/:b/y$/',
      'ALL /any',
      'GET /thing',
      'PUT /thing',
    ]);
  });

  test('merges the declarations of one method and path into one chain', () => {
    const router = express.Router().use(step('first')).all('/x', step('guard'));
    router.get('/x', step('load')).post('/x', step('save')).use(step('second'));
    router.get('/x', step('send')).all('/x', step('refuse'));
    router.route('/y').all(step('before')).get(step('get')).all(step('after'));
    expect(chains(router)).toEqual({
      'ALL /x': 'first guard second refuse',
      'GET /x': 'first guard load second send',
      'POST /x': 'first guard save',
      'ALL /y': 'first second before after',
      'GET /y': 'first second before get after',
    });
  });

  test('a chain holds only the middleware that is on the way', () => {
    const admin = express.Router().use(step('auth'));
    admin.get('/jobs', () => {});
    const router = express.Router().use('/admin', admin).get('/administer', ok).use(step('late'));
    expect(chains(router)).toEqual({
      'GET /admin/jobs': 'auth <anonymous>',
      'GET /administer': 'ok',
    });
  });

  test('collects metadata from any middleware, and it changes no answer', async () => {
    const validate = Object.assign(step('validate'), { metadata: ['schema'] });
    const app = express().get('/bare', ok).use(withMetadata('section'));
    app.get('/x', validate, withMetadata(0), ok);
    expect(listRoutes(app).map(({ metadata }) => metadata)).toEqual([
      [],
      ['section', ['schema'], 0],
    ]);
    expect((await (await serve(app)).send('/x')).text).toBe('ok');
  });

  test.each([
    major === 4 ? ['/u/:id?', 'id?'] : ['/u{/:id}', 'id?'],
    major === 4 ? ['/:dir/*', 'dir *0'] : ['/:dir/*rest', 'dir *rest'],
    [/^\/(\d+)\/(?<slug>\w+)(?:\.(\w+))?$/, '0 slug 1?'],
    [/^\/(en|fr)\/(?:a(\d)|b)\/(x)*$/, '0 1? 2?'],
    [/^\/(a)|(?<=b)(c)/, '0? 1?'],
    [/^\/\([(|]$/, ''],
  ])('the parameters of %s', (path, expected) => {
    const [{ params }] = listRoutes(express().get(path, ok));
    const brief = ({ name, type, required }) =>
      `${type === 'wildcard' ? '*' : ''}${name}${required ? '' : '?'}`;
    expect(params.map(brief).join(' ')).toBe(expected);
  });

  test('finds routes by id or RegExp', () => {
    const routes = listRoutes(express().get('/a/b', ok).get('/ab', ok).put('/ab', ok));
    expect(findRoute(routes, 'GET /ab')).toBe(routes[1]);
    expect(findRoute(routes, /ab$/)).toBe(routes[1]);
    expect(findRoute(routes, 'GET /a')).toBeUndefined();
    expect(ids(findRoutes(routes, /^GET/g))).toEqual(['GET /a/b', 'GET /ab']);
  });

  test('a layer can be stubbed, and put back', async () => {
    const auth = (_req, res) => res.sendStatus(401);
    const app = express().use(auth).get('/me', ok);
    const { send } = await serve(app);
    const route = findRoute(listRoutes(app), 'GET /me');

    findLayer(route, 'auth').handle = step('stub');
    expect((await send('/me')).status).toBe(200);
    findLayer(route, 'auth').handle = auth;
    expect((await send('/me')).status).toBe(401);
    expect(findLayer(route, 'other')).toBeUndefined();
  });

  test('wrong arguments name the fix', async () => {
    const app = express().get('/', withMetadata, ok);
    const routes = listRoutes(app);
    expect(() => listRoutes({})).toThrow(invalid(/Express app or router/));
    expect(() => findRoute(app, 'GET /')).toThrow(invalid(/listRoutes\(app\)/));
    expect(() => findRoutes(routes, 7)).toThrow(invalid(/or a RegExp/));
    expect(() => findLayer({ ...routes[0] }, 'ok')).toThrow(invalid(/not a copy/));
    expect(() => findLayer(routes[0])).toThrow(invalid(/name must be/));
    expect(() => withMetadata()).toThrow(invalid(/needs a value/));
    expect((await (await serve(app)).send('/')).text).toContain('Call it');
  });
});
