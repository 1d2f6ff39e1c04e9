import { execFileSync } from 'node:child_process';
import manifest from '../package.json' with { type: 'json' };
import { median } from './measure.js';

const SCRIPT = `
  require('express');
  const start = performance.now();
  require('traffic-counter');
  console.log(JSON.stringify([performance.now() - start, Object.keys(require.cache)]));
`;

export function loading() {
  const cwd = new URL('..', import.meta.url);
  const runs = Array.from({ length: 21 }, () =>
    JSON.parse(execFileSync(process.execPath, ['-e', SCRIPT], { cwd })),
  );
  const ms = median(runs.map(([time]) => time));
  const peers = [...Object.keys(manifest.peerDependenciesMeta), 'mongodb'].filter((name) =>
    runs[0][1].some((file) => file.replaceAll('\\', '/').includes(`node_modules/${name}/`)),
  );
  return [
    [
      'Loading the core: under 15 ms, and no optional peer',
      `${ms.toFixed(1)} ms, ${peers.join(', ') || 'none'}`,
      ms < 15 && peers.length === 0,
    ],
  ];
}
