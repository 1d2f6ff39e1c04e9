import { createRequire } from 'node:module';
import { describe, expect, test } from 'vitest';
import { listRoutes } from '../../src/routes/index.js';
import { codes, unusedIn } from '../support/counter.js';
import { generations, ok, serve } from '../support/express.js';
import { watchOutcomes } from '../support/outcomes.js';

const require = createRequire(import.meta.url);

function forgetCopies() {
  for (const file of Object.keys(require.cache))
    if (/node_modules[\\/](express(-[\d.]+)?|router)[\\/]/.test(file)) delete require.cache[file];
}

/** A copy of Express without hooks, as a dependency would bring. */
function freshCopy(name) {
  forgetCopies();
  return require(name);
}

const withJobs = (host) => host.get('/jobs/:id', ok).get('/idle', ok);
const behindFunction = (inner) => (req, res, next) => inner(req, res, next);

describe.each(generations)('$generation', ({ express }) => {
  describe.each(['express-4', 'express'])('with a copy of %s', (name) => {
    test.each(
      Object.entries({
        'a router': (copy) => withJobs(copy.Router()),
        'an app': (copy) => withJobs(copy()),
        'an app inside an app': (copy) => copy().use(withJobs(copy())),
        'an app behind a function': (copy) => behindFunction(withJobs(copy())),
      }),
    )('%s counts under its own routes', async (_title, make) => {
      const app = express();
      const { counter, settles } = await watchOutcomes(app);
      app.use('/t/:t', make(freshCopy(name)));
      await (await serve(app)).send('/t/1/jobs/2');
      await settles({ '/t/:t/jobs/:id 200': 1 });
      expect(listRoutes(app).map(({ path }) => path)).toEqual(['/t/:t/jobs/:id', '/t/:t/idle']);
      expect(await unusedIn(counter, app)).toEqual(['GET /t/:t/idle']);
    });

    test('a bundled app behind a function is named, and its routes are left out', async () => {
      const app = express();
      const { counter, settles } = await watchOutcomes(app);
      app.use('/t/:t', behindFunction(withJobs(freshCopy(name)())));
      forgetCopies();
      const { send } = await serve(app);
      await send('/t/1/jobs/2');
      await send('/t/1/jobs/2');
      await settles({ '/t/:t/jobs/:id 200': 2 });
      expect(await unusedIn(counter, app)).toEqual([]);
      expect(codes(counter)).toEqual(['TC_ROUTES_LEFT_OUT']);
    });
  });
});
