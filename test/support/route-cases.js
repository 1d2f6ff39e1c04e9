// Apps, requests, and the names that they count under. Several suites share them.
//
// declare({ express, app, count, ok, pass, major }) builds the app. `count()` is a CountTraffic
// middleware, or does nothing when the case runs under CountAll.
// hits   maps each request to its name, or names; a function of `major` where the syntax differs
// only   limits a case to one of the two middlewares
// others lists the names that are no routes: a `use` path, or (no route)
// early  marks a case that needs the package loaded before the mounts on `router` 2.2

const boom = () => {
  throw new Error('on purpose');
};
const refuse = (status) => (_req, res) => res.sendStatus(status);
/** Answers with the status in `?refuse=`, and passes other requests on. */
const guard = (req, res, next) =>
  req.query.refuse ? res.sendStatus(Number(req.query.refuse)) : next();
const wildcard = (major) => (major === 4 ? '*' : '*rest');
const answerThenNext = (_req, res, next) => {
  res.sendStatus(404);
  next();
};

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
  {
    title: 'the last route that ran',
    others: ['(no route)'],
    only: 'CountAll',
    declare({ app, ok }) {
      app.get('/u/:id', (req, _res, next) => next(req.params.id === '1' ? undefined : 'route'), ok);
      app.get('/u/:nick', ok);
      app.post('/posted', ok);
    },
    hits: { '/u/1': '/u/:id', '/u/ann': '/u/:nick', 'HEAD /posted': '(no route)' },
  },
  {
    title: 'unknown and malformed URLs',
    others: ['(no route)'],
    only: 'CountAll',
    declare: ({ app, ok, pass }) => app.use('/api', pass).get('/api/x/:id', ok),
    hits: {
      '/.env': '(no route)',
      '/api/none': '(no route)',
      'DELETE /api/x/1': '(no route)',
      '/api/x/%E0%A4%A': '(no route)',
      '//%5C@y': '(no route)',
    },
  },
  {
    title: 'middleware that answers',
    others: ['/assets', '/gone', '/graphql', '/t/:t/files'],
    only: 'CountAll',
    declare({ express, app, ok }) {
      app.use('/assets', ok).use('/gone', refuse(404)).use('/graphql', boom);
      app.use('/t/:t', express.Router().use('/files', ok));
      app.use((_error, _req, res, _next) => res.sendStatus(500));
    },
    hits: {
      '/assets/a.css': '/assets',
      '/gone/1': '/gone',
      'POST /graphql': '/graphql',
      '/t/1/files/x': '/t/:t/files',
    },
  },
  {
    title: 'refusals and preflights',
    others: ['(no route)'],
    only: 'CountAll',
    declare({ express, app, ok }) {
      app.use((req, res) => res.sendStatus(req.method === 'OPTIONS' ? 204 : 403));
      app.use('/teams/:team', express.Router().get('/keys/:id', ok).put('/keys/:key', ok));
    },
    hits: {
      'PUT /teams/a/keys/1': '/teams/:team/keys/:key',
      'OPTIONS /teams/a/keys/1': '/teams/:team/keys/:id',
      '/nowhere': '(no route)',
    },
  },
  {
    title: 'a catch-all that only passes requests on',
    only: 'CountAll',
    others: ['/graphql', '(no route)'],
    declare({ app, ok, pass, major }) {
      app
        .use(guard)
        .all(/.*/, pass)
        .all(`/${wildcard(major)}`, pass);
      app.use('/graphql', ok).get('/users/:id', ok);
    },
    hits: {
      '/graphql': '/graphql',
      '/users/1': '/users/:id',
      '/users/1?refuse=401': '/users/:id',
      '/nowhere': '(no route)',
      '/nowhere?refuse=401': '(no route)',
    },
  },
  {
    title: 'a catch-all that refuses',
    only: 'CountAll',
    declare({ express, app, ok, major }) {
      app.all(`/${wildcard(major)}`, guard);
      app.use('/t/:t', express.Router().get('/users/:id', ok));
      app.get(`/files/${wildcard(major)}`, ok);
    },
    hits: (major) => ({
      '/t/1/users/1?refuse=403': '/t/:t/users/:id',
      '/files/a/b?refuse=403': `/files/${wildcard(major)}`,
      '/t/1/users/1?refuse=404': `/${wildcard(major)}`,
      '/nowhere?refuse=403': `/${wildcard(major)}`,
    }),
  },
  {
    title: "a single-page app's catch-all behind mounts",
    only: 'CountAll',
    others: ['/api', '/rpc'],
    declare({ app, ok, major }) {
      app.use('/api', guard, ok).use('/rpc', boom).use('/docs', guard).use(guard);
      app
        .get(`/docs/${wildcard(major)}`, ok)
        .get(/.*/, ok)
        .get('/shadowed', ok);
      app.use((_error, _req, res, _next) => res.sendStatus(500));
    },
    hits: (major) => ({
      '/api/x?refuse=503': '/api',
      '/rpc/x': '/rpc',
      '/docs/a?refuse=401': `/docs/${wildcard(major)}`,
      '/page?refuse=429': '/.*/',
      '/shadowed?refuse=429': '/.*/',
      '/page': '/.*/',
    }),
  },
  {
    title: 'a refusal behind a route that it went by, and after a rewrite',
    only: 'CountAll',
    others: ['/proxy'],
    declare({ app, ok }) {
      app.get('/late/:a', ok);
      app.use((req, _res, next) => {
        req.url = req.url.replace('/alias', '/late');
        next();
      });
      app.use('/proxy', (req, res) => {
        req.url = '/status';
        res.sendStatus(502);
      });
      app.use((req, res) => {
        req.url = '/login';
        res.sendStatus(401);
      });
      app.get('/proxy/status', ok).get('/login', ok).get('/late/:b', ok);
    },
    hits: { '/proxy/x': '/proxy', '/alias/1': '/late/:b' },
  },
  {
    title: 'parameter callbacks that answer or fail',
    only: 'CountAll',
    others: ['/orgs/:org'],
    declare({ express, app, ok, pass }) {
      const load = (_req, res, next, value) => {
        if (value === 'boom') boom();
        else if (value === 'skip') next('route');
        else if (Number(value) > 1) setImmediate(() => res.sendStatus(Number(value)));
        else next();
      };
      const inner = express.Router().param('a', pass).param('id', load);
      inner.get('/:a/:id', ok).get('/:b/:other', ok);
      app.param('org', load).use('/orgs', pass).use('/orgs/:org', inner);
      app.use((_error, _req, res, _next) => res.sendStatus(404));
    },
    hits: {
      '/orgs/1/x/404': '/orgs/:org/:a/:id',
      '/orgs/1/x/301': '/orgs/:org/:a/:id',
      '/orgs/1/x/boom': '/orgs/:org/:a/:id',
      '/orgs/1/x/skip': '/orgs/:org/:b/:other',
      '/orgs/403/x/1': '/orgs/:org/:a/:id',
      '/orgs/404/x/1': '/orgs/:org',
    },
  },
  {
    title: 'handlers that answer and then call next',
    only: 'CountAll',
    others: ['/rpc', '/last'],
    declare({ express, app, pass }) {
      app.use('/rpc', answerThenNext).use('/rpc/log', pass);
      app.use('/r', express.Router().get('/first/:a', answerThenNext)).get('/r/:b/:c', pass);
      app.use('/last', answerThenNext);
      app.use('/rpc', express.Router().use(pass)).use('/r', () => {});
    },
    hits: { '/rpc/log': '/rpc', '/r/first/1': '/r/first/:a', '/last': '/last' },
  },
  {
    title: 'an app and a router that are called from a function',
    only: 'CountAll',
    others: ['/lazy'],
    declare({ express, app, ok }) {
      const shop = express().use(guard).get('/shop/:sku', ok);
      const lazy = express.Router().get('/jobs/:id', ok);
      app.use((req, res, next) => (req.query.shop ? shop(req, res, next) : next()));
      app.use('/lazy', (req, res) => lazy(req, res, () => res.sendStatus(404)));
      app.get('/:section/:page', ok);
    },
    hits: {
      '/shop/1?shop=1': '/shop/:sku',
      '/shop/1?shop=1&refuse=401': '/shop/:sku',
      '/lazy/jobs/1': '/lazy/jobs/:id',
      '/lazy/none': '/lazy',
      '/about/us?shop=1': '/:section/:page',
    },
  },
];

/** A case's requests, and the views that each name must have afterwards. */
export function expectationOf({ hits }, major) {
  const table = typeof hits === 'function' ? hits(major) : hits;
  const views = {};
  for (const name of Object.values(table).flat()) views[name] = (views[name] ?? 0) + 1;
  return { requests: Object.keys(table), views };
}
