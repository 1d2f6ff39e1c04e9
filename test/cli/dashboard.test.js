import { beforeAll, describe, expect, test } from 'vitest';
import { send } from '../support/http.js';
import { freshDb, mongoUri, uniqueName } from '../support/mongo.js';
import { cli, runShop, startCli, urlOf } from './support.js';

describe.skipIf(!mongoUri)('the dashboard command', () => {
  const uri = mongoUri + uniqueName();
  beforeAll(() => runShop(uri, [['/orders/1', 2], ['POST /pay']]));

  const statusAt = async (url, headers) =>
    (await send(url.port, '/api/report', { host: url.hostname, headers })).status;

  test('serves the page and the counts on 127.0.0.1 until it is stopped', async () => {
    const dashboard = startCli('dashboard', uri);
    const url = await urlOf(dashboard);
    expect(url.hostname).toBe('127.0.0.1');
    expect(await (await fetch(url)).text()).toContain('<title>test_');
    const { rows } = await (await fetch(`${url}api/report`)).json();
    expect(rows[0]).toMatchObject({ path: '/orders/:id', views: 2 });
    dashboard.child.kill('SIGINT');
    expect(await dashboard.ended).toEqual({
      code: 0,
      out: `${url}\n`,
      err: 'Press Ctrl+C to stop.\n',
    });
  });

  test('lists the unused routes without the app', async () => {
    const url = await urlOf(startCli('dashboard', uri));
    expect(await (await fetch(`${url}api/unused`)).json()).toMatchObject({
      counted: 3,
      routes: [{ method: 'DELETE', path: '/legacy', lastSeen: null }],
    });
  });

  test('says so if no app has stored its routes, as unused does', async () => {
    const db = freshDb();
    const bare = mongoUri + db.databaseName;
    await runShop(bare, [['POST /pay']]);
    await db.collection('traffic_counter').deleteMany({ '_id.name': 'routes:shop' });
    const text = 'No app has stored its routes here';
    expect(await (await fetch(await urlOf(startCli('dashboard', bare)))).text()).toContain(text);
    expect(await cli('unused', bare)).toMatchObject({
      code: 2,
      err: expect.stringContaining(text),
    });
  });

  test('refuses a foreign Host header', async () => {
    const url = await urlOf(startCli('dashboard', uri));
    for (const host of ['localhost:9', 'LOCALHOST', '[::1]:80', url.host])
      expect(await statusAt(url, { host }), host).toBe(200);
    for (const host of ['evil.example', '127.0.0.1.evil.example', 'localhost:1@evil.example'])
      expect(await statusAt(url, { host, 'x-forwarded-host': 'localhost' }), host).toBe(403);
  });

  // Only Linux has a second loopback address without set-up.
  test.skipIf(process.platform !== 'linux')(
    'asks for the password on another address',
    async () => {
      const line = 'dashboard --host 127.0.0.2 --allow-host stats.example';
      const url = await urlOf(startCli(line, uri, { TRAFFIC_COUNTER_PASSWORD: 'open' }));
      const authorization = `Basic ${btoa('admin:open')}`;
      expect(url.hostname).toBe('127.0.0.2');
      expect(await statusAt(url, {})).toBe(401);
      expect(await statusAt(url, { authorization })).toBe(200);
      expect(await statusAt(url, { authorization, host: 'stats.example' })).toBe(200);
      expect(await statusAt(url, { authorization, host: 'evil.example' })).toBe(403);
    },
  );

  test('says that a port is taken', async () => {
    const { port } = await urlOf(startCli('dashboard', uri));
    const { code, err } = await cli(`dashboard --port ${port}`, uri);
    expect([code, err]).toEqual([2, expect.stringMatching(/^.*another --port.*EADDRINUSE.*\n$/)]);
  });
});
