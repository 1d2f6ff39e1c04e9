import { execFile } from 'node:child_process';
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test, vi } from 'vitest';
import { inParallel, send } from '../support/http.js';
import { findProgram } from '../support/programs.js';
import { start } from '../support/start.js';

const server = findProgram(['prometheus'], 'the scrape by a real Prometheus');
const BOOK = '/shops/:shop/books/:isbn';

function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'prometheus-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

/** Starts an example and sends it traffic. Returns its metrics port, and the workers that answered. */
async function exercise(example, books) {
  const env = { PORT: '0', METRICS_PORT: '0' };
  const { printed } = start(process.execPath, [`examples/${example}.js`], env);
  const [, port, metricsPort] = await printed(/:(\d+)\/shops.*\n.*:(\d+)\/metrics/);
  const workers = new Set();
  await inParallel(books, 4, async (n) => {
    const { text } = await send(port, `/shops/${n}/books/${n}`, { agent: false });
    workers.add(JSON.parse(text).worker);
  });
  for (const line of ['/.env', '/wp-admin', 'POST /shops']) await send(port, line);
  return { metricsPort, workers };
}

test.runIf(server)(
  'a real Prometheus gets the totals of one process and of a cluster',
  async () => {
    const folder = scratchFolder();
    const [single, cluster] = await Promise.all([
      exercise('prometheus', 25),
      exercise('prometheus-cluster', 40),
    ]);
    expect(cluster.workers.size).toBe(2);

    const jobs = Object.entries({ single, cluster }).map(([name, { metricsPort }]) => ({
      job_name: name,
      scrape_interval: '1s',
      static_configs: [{ targets: [`127.0.0.1:${metricsPort}`] }],
    }));
    writeFileSync(join(folder, 'config.yml'), JSON.stringify({ scrape_configs: jobs }));
    const { printed } = start(server, [
      `--config.file=${join(folder, 'config.yml')}`,
      `--storage.tsdb.path=${join(folder, 'data')}`,
      '--web.listen-address=127.0.0.1:0',
    ]);
    const [, port] = await printed(/Listening on.* address=127\.0\.0\.1:(\d+)/);

    async function query(expression) {
      const { text } = await send(port, `/api/v1/query?query=${encodeURIComponent(expression)}`);
      return JSON.parse(text).data.result.map(({ metric, value }) =>
        [metric.job, metric.method, metric.path, metric.status_code, value[1]].join(' '),
      );
    }
    await vi.waitFor(
      async () =>
        expect((await query('http_request_duration_seconds_count')).sort()).toEqual([
          'cluster GET (no route) 404 2',
          `cluster GET ${BOOK} 200 40`,
          'cluster POST (no route) 404 1',
          'single GET (no route) 404 2',
          `single GET ${BOOK} 200 25`,
          'single POST (no route) 404 1',
        ]),
      { timeout: 40_000, interval: 250 },
    );
  },
);

async function run(code, cwd) {
  return (await promisify(execFile)(process.execPath, ['-e', code], { cwd })).stdout.trim();
}

test('require() gives the factory itself, whose server lets the process end', async () => {
  const code = `
    const bundle = require('traffic-counter/prometheus');
    const { server } = bundle({ port: 0 });
    console.log(bundle.prometheus === bundle, typeof bundle.clusterMetrics, typeof server.close);`;
  expect(await run(code)).toBe('true function function');
});

test('needs no MongoDB driver, and says how to install a missing peer', async () => {
  const folder = scratchFolder();
  for (const entry of ['dist', 'package.json'])
    cpSync(entry, join(folder, entry), { recursive: true });
  mkdirSync(join(folder, 'node_modules'));
  const install = (name) =>
    symlinkSync(realpathSync(join('node_modules', name)), join(folder, 'node_modules', name));
  const attempt = (options) =>
    run(
      `const prometheus = require('traffic-counter/prometheus');
       try { console.log(prometheus(${options}).name) } catch (e) { console.log(e.code, e.message) }`,
      folder,
    );

  for (const name of ['express', 'path-to-regexp']) install(name);
  expect(await attempt('')).toMatch(/^TC_MISSING_PEER .* npm install prom-client$/);
  install('prom-client');
  expect(await attempt('{ includePath: true }')).toBe('recordMetrics');
  expect(await attempt('{ includePath: true, urlValueParser: {} }')).toMatch(
    /^TC_MISSING_PEER .* npm install url-value-parser$/,
  );
});
