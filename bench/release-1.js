import { execSync } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

const COMMIT = '0022191';

/** Builds release 1.0 from git's history, once. Returns the URL of its `dist` folder. */
export function releaseOne() {
  const folder = join(tmpdir(), `traffic-counter-${COMMIT}`);
  if (!existsSync(join(folder, 'dist/index.js'))) {
    mkdirSync(folder, { recursive: true });
    const archive = execSync(`git archive ${COMMIT}`, { maxBuffer: 2 ** 28 });
    execSync('tar -x', { cwd: folder, input: archive });
    execSync('npm ci --silent', { cwd: folder, stdio: 'ignore' });
  }
  return `${pathToFileURL(join(folder, 'dist'))}/`;
}

export const THIS_RELEASE = new URL('../dist/', import.meta.url).href;
