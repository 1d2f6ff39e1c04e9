// The cases in which no route simply answers, so that only CountAll has a name for the request.
// route-cases.js explains the fields.

export const boom = () => {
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

export const countAllCases = [
  {
    title: 'the last route that ran',
    others: ['(no route)'],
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
