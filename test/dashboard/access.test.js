import { describe, expect, test } from 'vitest';
import { dashboard } from '../../src/dashboard/index.js';
import { TimeUnit } from '../../src/index.js';
import { codes, viewsByPath } from '../support/counter.js';
import { generations, ok } from '../support/express.js';
import { serveDashboard } from './support.js';

const URLS = [
  '/traffic',
  '/traffic/',
  '/traffic?asset=text-javascript',
  '/traffic/api/report',
  '/traffic/api/report.csv',
  '/traffic/nothing',
  'POST /traffic/api/report',
];
const basic = (text) => ({ authorization: `Basic ${Buffer.from(text).toString('base64')}` });
const statuses = (send, options) =>
  Promise.all(URLS.map(async (url) => (await send(url, options)).status));

describe.each(generations)('$generation', ({ express }) => {
  test('Basic authentication guards every URL, and requests to the dashboard are not counted', async () => {
    const { send, counter } = await serveDashboard({
      express,
      authorize: { user: 'zoë', password: 'a:b' },
      before(app, { CountAll }) {
        app.use(CountAll(TimeUnit.Hour, 2, app));
        app.get('/hello', ok);
      },
    });
    expect(await statuses(send)).toEqual(URLS.map(() => 401));
    expect((await send('/traffic')).headers['www-authenticate']).toMatch(/^Basic realm=/);
    expect(await statuses(send, { headers: basic('zoë:a:b') })).toEqual([
      200, 200, 200, 200, 200, 404, 405,
    ]);
    await send('/hello');
    expect(await viewsByPath(counter)).toEqual({ '/hello': 1 });
  });
});

test('wrong credentials are refused', async () => {
  const { send } = await serveDashboard({ authorize: { user: 'u', password: 'secret' } });
  const wrong = ['u:secre', 'u:secret ', 'U:secret', ':', '', 'u'].map(basic);
  for (const headers of [...wrong, { authorization: 'Bearer u:secret' }]) {
    expect((await send('/traffic', { headers })).status).toBe(401);
  }
});

test.each([
  ['true', () => true, 200],
  ['a promise of true', async () => true, 200],
  ['false', () => false, 403],
  ['a promise of false', async () => false, 403],
  ['a truthy value', () => 'yes', 403],
  ['nothing', () => {}, 403],
])('authorize admits only on true: a function that gives %s', async (_name, authorize, status) => {
  const { send } = await serveDashboard({ authorize });
  expect((await send('/traffic/api/report')).status).toBe(status);
});

test.each([
  ['throws', (req) => req.user.isAdmin],
  ['rejects', async (req) => req.user.isAdmin],
])(
  'an authorize function that %s denies access, and only the app is told why',
  async (_name, authorize) => {
    const { send, counter } = await serveDashboard({ authorize });
    expect(await statuses(send)).toEqual(URLS.map(() => 403));
    expect((await send('/traffic')).text).not.toContain('isAdmin');
    expect(codes(counter)).toEqual(['TC_AUTHORIZE_FAILED']);
  },
);

const authorize = () => true;
test.each([
  [undefined, /authorize is required/],
  [{ authorize: true }, /authorize is required/],
  [{ authorize: 'admin:hunter2' }, /^(?!.*hunter2).*authorize is required/],
  [{ authorize: { user: 'admin', password: undefined } }, /password must be a non-empty string/],
  [{ authorize: { user: 'admin', password: 1234 } }, /^(?!.*1234).*password must be/],
  [{ authorize: { user: 'a:b', password: 'c' } }, /colon/],
  [{ authorize, Title: 'x' }, /Write 'title'/],
  [{ authorize, counter: {} }, /counter must be/],
  [{ authorize, app: {} }, /app must be an Express app/],
  [{ authorize, spec: 5 }, /spec must be the path/],
  [{ authorize, spec: 'openapi.yaml' }, /Pass app too/],
  [{ headers: {} }, /Call it/],
])('refuses the options %j', (options, message) => {
  expect(() => dashboard(options)).toThrow(message);
});
