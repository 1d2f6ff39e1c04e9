import { execSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { findMongod, startMongod } from '../../scripts/mongod.js';

export default async function setup({ provide }) {
  // Tests that start other processes load the package from dist.
  if (distIsStale()) execSync('npm run build -- --silent', { stdio: 'inherit' });

  const binary = await findMongod();
  if (!binary) {
    if (process.env.REQUIRE_SERVERS)
      throw new Error('No mongod was found, and REQUIRE_SERVERS is set.');
    return () =>
      console.warn(
        '\nSKIPPED for want of a mongod: the MongoDB store, outage, 0.4.6 import and packed-consumer tests. Put one on PATH.',
      );
  }

  const args = [
    '--setParameter',
    'ttlMonitorSleepSecs=1',
    '--setParameter',
    'enableTestCommands=1',
  ];
  const server = await startMongod(binary, { args });
  provide('mongod', binary);
  provide('mongoUri', server.getUri());
  return () => server.stop();
}

function distIsStale() {
  const changed = (file) => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const built = changed('dist/index.cjs');
  return readdirSync('src', { recursive: true }).some((file) => changed(join('src', file)) > built);
}
