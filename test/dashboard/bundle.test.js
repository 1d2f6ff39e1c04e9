import { execFile } from 'node:child_process';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { serveDashboard } from './support.js';

test("the page is under 100 KB gzipped, loads only from itself, and carries uPlot's licence", async () => {
  const { url } = await serveDashboard();
  const html = await (await fetch(`${url}/traffic`)).text();
  const links = [...html.matchAll(/(?:src|href)="(.*?)"/g)].map(([, link]) => link);
  expect(links).toEqual(Array(3).fill(expect.stringMatching(/^\?asset=/)));

  const assets = await Promise.all(links.map((link) => fetch(`${url}/traffic${link}`)));
  const header = (name) => assets.map(({ headers }) => headers.get(name));
  expect(header('content-encoding')).toEqual(['gzip', 'gzip', 'gzip']);
  expect(
    header('content-length').reduce((sum, size) => sum + Number(size), html.length),
  ).toBeLessThan(100_000);
  expect(await assets[2].text()).toMatch(/Leon Sorokin\s+Permission is hereby granted/);
});

const APP = `
  import express from 'express';
  import { CountAll, MemoryStore, Setup, TimeUnit } from 'traffic-counter';
  import { dashboard } from 'traffic-counter/dashboard';

  const app = express();
  app.use(CountAll(TimeUnit.Hour, 2, app));
  app.use('/traffic', dashboard({ app, authorize: () => true }));
  app.get('/users/:id', (req, res) => res.end());
  const server = app.listen(0, '127.0.0.1', async () => {
    const get = async (path) => (await fetch('http://127.0.0.1:' + server.address().port + path)).text();
    await Setup(new MemoryStore());
    await get('/users/1');
    const script = await get('/traffic?asset=text-javascript');
    console.log(JSON.stringify([script.includes('Unused routes'), await get('/traffic/api/summary')]));
    process.exit();
  });`;

test('works from one minified file, in an app that has no optional peer', async () => {
  const folder = await mkdtemp(join(tmpdir(), 'bundled-dashboard-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  const absent = Object.keys(manifest.peerDependenciesMeta).map((name) => [name, `absent-${name}`]);
  await build({
    stdin: { contents: APP, resolveDir: process.cwd() },
    outfile: join(folder, 'app.cjs'),
    alias: Object.fromEntries(absent),
    bundle: true,
    minify: true,
    platform: 'node',
    logLevel: 'silent',
  });
  const { stdout } = await promisify(execFile)(process.execPath, ['app.cjs'], { cwd: folder });
  expect(JSON.parse(stdout)).toEqual([true, '{"GET /users/:id 200":1}']);
});
