// Builds every app before the package is loaded, so it must not import test/support/express.js.
import { describe, expect, onTestFinished, test } from 'vitest';
import { listen } from '../support/http.js';
import { expectationOf, routeCases } from '../support/route-cases.js';

const ok = (_req, res) => res.send('ok');
const pass = (_req, _res, next) => next();
const cases = routeCases.filter(
  ({ only, title }) => !only && !title.startsWith('middleware under'),
);

const builds = [];
for (const name of ['express-4.17', 'express-4', 'express-5.1', 'express']) {
  const { default: express } = await import(name);
  const major = name.includes('-4') ? 4 : 5;
  const apps = cases.map((each) => {
    const app = express().set('env', 'test');
    each.declare({ express, app, count: () => pass, ok, pass, major });
    return { ...each, app, ...expectationOf(each, major) };
  });
  builds.push({ name, apps });
}
const { listRoutes } = await import('../../src/routes/index.js');
const pathsOf = (app) => listRoutes(app).map(({ path }) => path);

describe.each(builds.filter(({ name }) => name !== 'express-5.1'))('$name', ({ apps }) => {
  test.each(apps)('$title', ({ app, views }) => {
    expect(pathsOf(app)).toEqual(expect.arrayContaining(Object.keys(views)));
    expect(listRoutes(app).filter((route) => 'unknownPrefix' in route)).toEqual([]);
  });
});

describe('router 2.2, which keeps no mount path', () => {
  const { apps } = builds.find(({ name }) => name === 'express-5.1');

  test('flags a prefix that it cannot recover', () => {
    const { app } = apps.find(({ title }) => title === 'regular expressions');
    expect(listRoutes(app).map(({ id, unknownPrefix }) => [id, unknownPrefix])).toEqual([
      ['GET /^\\/n\\d+$/', undefined],
      ['GET /(unknown)/go', true],
    ]);
  });

  test.each(apps.filter(({ early }) => !early))('learns from requests: $title', async (each) => {
    const names = Object.keys(each.views);
    for (const { path, unknownPrefix = false } of listRoutes(each.app))
      expect(unknownPrefix).toBe(path.includes('/(unknown)'));

    const { send, close } = await listen(each.app);
    onTestFinished(close);
    for (const line of each.requests) await send(line);
    expect(pathsOf(each.app)).toEqual(expect.arrayContaining(names));
  });
});
