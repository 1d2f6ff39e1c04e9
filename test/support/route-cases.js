// Apps, requests, and the names that they count under. Several suites share them.
//
// declare({ express, app, count, ok, pass, major }) builds the app. `count()` is a CountTraffic
// middleware, or does nothing when the case runs under CountAll.
// hits   maps each request to its name, or names; a function of `major` where the syntax differs
// only   limits a case to one of the two middlewares
// others lists the names that are no routes: a `use` path, or (no route)
// early  marks a case that needs the package loaded before the mounts on `router` 2.2

import { boom, countAllCases } from './count-all-cases.js';

export const routeCases = [
  {
    title: 'plain routes',
    declare({ app, count, ok }) {
      app.get('/', count(), ok).get('/Books/:Isbn', count(), ok).get('/about/', count(), ok);
    },
    hits: {
      '/?q=1': '/',
      '/Books/1': '/Books/:Isbn',
      '/books/2/?x': '/Books/:Isbn',
      'HEAD /Books/3': '/Books/:Isbn',
      '/about': '/about/',
    },
  },
  {
    title: 'a counter that is a route of its own, and repeats',
    declare({ app, count, ok }) {
      app.all('/cats/:cat', count());
      app.get('/cats/:cat', count(), count(), ok);
    },
    hits: { '/cats/tom': '/cats/:cat' },
  },
  {
    title: 'middleware under a parameter',
    others: ['/Shelf/:Row'],
    declare: ({ app, count, ok }) => app.use('/Shelf/:Row', count(), ok),
    hits: { '/Shelf/7': '/Shelf/:Row', '/Shelf/8/and/more': '/Shelf/:Row' },
  },
  {
    title: 'values that look like the path around them',
    declare({ express, app, count, ok }) {
      const lines = express.Router({ mergeParams: true }).all('/:id', count(), ok);
      app.use('/shops/:id', express.Router().use('/orders/:id/lines', lines));
    },
    hits: {
      '/shops/shops/orders/orders/lines/lines': '/shops/:id/orders/:id/lines/:id',
      'PUT /shops/%2F/orders/%E2%82%AC/lines/s': '/shops/:id/orders/:id/lines/:id',
    },
  },
  {
    title: 'parameters that share a segment',
    declare({ express, app, count, ok }) {
      app.use('/v:version/:from-:to', express.Router().get('/fares', count(), ok));
    },
    hits: {
      '/v2/a%20b-c/fares': '/v:version/:from-:to/fares',
      '/v10/x-y/fares': '/v:version/:from-:to/fares',
    },
  },
  {
    title: "a mount's trailing slash, and the root route under it",
    declare({ express, app, count, ok }) {
      app.use('/api/', express.Router().get('/', count(), ok).get('/me', count(), ok));
    },
    hits: { '/api': '/api', '/api/': '/api', '/api/me': '/api/me' },
  },
  {
    title: 'one middleware and one router, each used twice',
    declare({ express, app, count, ok }) {
      const counter = count();
      const router = express.Router().get('/a', counter, ok).get('/b/:n', counter, ok);
      app.use('/old', router).use('/for/:team', router);
    },
    hits: { '/old/a': '/old/a', '/old/b/1': '/old/b/:n', '/for/old/a': '/for/:team/a' },
  },
  {
    title: 'a sub-app, mounted on an app and on a router',
    declare({ express, app, count, ok }) {
      const admin = express();
      admin.get('/jobs/:job', count(), ok);
      app.use('/x/:site', admin);
      app.use('/y', admin);
      app.use('/z', express.Router().use('/in', admin));
    },
    hits: {
      '/x/1/jobs/2': '/x/:site/jobs/:job',
      '/y/jobs/2': '/y/jobs/:job',
      '/z/in/jobs/3': '/z/in/jobs/:job',
    },
  },
  {
    title: 'routers that are entered and left again',
    declare({ express, app, count, ok, pass }) {
      app.use('/mail', express.Router().use(pass).get('/inbox', ok));
      app.use(
        '/mail',
        express.Router().use((_req, _res, next) => next('router')),
      );
      app.use('/mail/out', express.Router().post('/queue', count(), ok));
    },
    hits: { 'POST /mail/out/queue': '/mail/out/queue' },
  },
  {
    title: 'middleware and parameter callbacks that wait',
    declare({ express, app, count, ok, pass }) {
      const wait = (_req, _res, next) => setTimeout(next, 2);
      const pages = express.Router().param('page', wait).get('/:page', wait, count(), ok);
      app.param('wiki', wait);
      app.use('/w/:wiki', wait, express.Router().use(pass).use('/pages', pages));
    },
    hits: { '/w/1/pages/2': '/w/:wiki/pages/:page', '/w/3/pages/4': '/w/:wiki/pages/:page' },
  },
  {
    title: 'a handler that throws, and one that leaves the answer to others',
    declare({ express, app, count, ok, pass }) {
      app.use('/t/:t', express.Router().get('/boom', count(), boom).get('/on/:n', count(), pass));
      app.use(ok);
      app.use((_error, _req, res, _next) => res.sendStatus(500));
    },
    hits: { '/t/1/boom': '/t/:t/boom', '/t/1/on/2': '/t/:t/on/:n' },
  },
  {
    title: 'a URL that is rewritten, or routed again',
    declare({ express, app, count, ok }) {
      app.use((req, _res, next) => {
        if (req.url === '/latest') req.url = '/issues/9/cover';
        next();
      });
      app.use('/again', (req, res, next) => {
        req.url = '/issues/1/cover';
        app.handle(req, res, next);
      });
      app.use('/issues/:n', express.Router().get('/cover', count(), ok));
    },
    hits: { '/latest': '/issues/:n/cover', '/again': '/issues/:n/cover' },
  },
  {
    title: 'a wildcard',
    declare({ express, app, count, ok, major }) {
      app.use('/raw', express.Router().get(major === 4 ? '/*' : '/*file', count(), ok));
    },
    hits: (major) => ({ '/raw/raw/a.txt': major === 4 ? '/raw/*' : '/raw/*file' }),
  },
  {
    title: 'an optional part in a mount',
    early: true,
    declare({ express, app, count, ok, major }) {
      app.use(
        major === 4 ? '/in/:unit(km|mi)?' : '/in{/:unit}/by',
        express.Router().get('/road', count(), ok),
      );
    },
    hits: (major) =>
      major === 4
        ? { '/in/km/road': '/in/:unit(km|mi)?/road', '/in/road': '/in/:unit(km|mi)?/road' }
        : { '/in/km/by/road': '/in{/:unit}/by/road', '/in/by/road': '/in{/:unit}/by/road' },
  },
  {
    title: 'arrays of paths',
    declare({ express, app, count, ok }) {
      app.use(['/eu', ['/us/:state']], express.Router().get(['/tax/:year', '/vat'], count(), ok));
    },
    hits: { '/eu/tax/1': '/eu/tax/:year', '/us/ny/vat': '/us/:state/vat', '/eu/vat': '/eu/vat' },
  },
  {
    title: 'regular expressions',
    early: true,
    declare({ express, app, count, ok }) {
      app.get(/^\/n\d+$/, count(), ok);
      app.use(/^\/r\d/, express.Router().get('/go', count(), ok));
    },
    hits: { '/n12': '/^\\/n\\d+$/', '/r1/go': '/^\\/r\\d//go' },
  },
  {
    title: 'a router that is mounted inside itself',
    declare({ express, app, count, ok }) {
      const folder = express.Router().get('/list', count(), ok);
      app.use('/fs', folder.use('/:dir', folder));
    },
    hits: {
      '/fs/list': '/fs/list',
      '/fs/a/list': '/fs/:dir/list',
      '/fs/a/b/c/list': '/fs/:dir/list',
    },
  },
  {
    title: 'a handler that forwards to its own router',
    declare({ express, app, count, ok }) {
      const api = express.Router();
      const forward = (req, res, next) => {
        req.url = '/new/1';
        api(req, res, next);
      };
      app.use(
        '/api/:v',
        api.use('/old', forward).get('/older', forward).get('/new/:id', count(), ok),
      );
    },
    hits: { '/api/1/old/x': '/api/:v/new/:id', '/api/1/older': '/api/:v/new/:id' },
  },
  {
    title: 'counters on the app, a section and a route',
    others: ['/', '/shop'],
    only: 'CountTraffic',
    declare({ express, app, count, ok, pass }) {
      app.all('/shop/:anything', pass);
      app.use(count());
      app.use('/shop', count(), express.Router().get('/:item', count(), ok));
    },
    hits: { '/shop/1': ['/', '/shop', '/shop/:item'] },
  },
  ...countAllCases.map((each) => ({ ...each, only: 'CountAll' })),
];

/** A case's requests, and the views that each name must have afterwards. */
export function expectationOf({ hits }, major) {
  const table = typeof hits === 'function' ? hits(major) : hits;
  const views = {};
  for (const name of Object.values(table).flat()) views[name] = (views[name] ?? 0) + 1;
  return { requests: Object.keys(table), views };
}
