import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { expectationOf, routeCases } from '../support/route-cases.js';

const folder = mkdtempSync(join(tmpdir(), 'route-cases-'));
afterAll(() => rmSync(folder, { recursive: true }));

describe.each(['express-4.17', 'express-4', 'express-5.1', 'express'])('%s', (name) => {
  describe.each([{ minify: false }, { minify: true }])('minified: $minify', ({ minify }) => {
    const outfile = join(folder, `${name}-${minify}.cjs`);
    const major = name.includes('-4') ? 4 : 5;
    beforeAll(() =>
      build({
        entryPoints: ['test/express/run-cases.js'],
        bundle: true,
        platform: 'node',
        alias: { express: name },
        logLevel: 'error',
        minify,
        outfile,
      }),
    );

    test.each([
      ['CountTraffic', 'before'],
      ['CountTraffic', 'after'],
      ['CountAll', 'before'],
      ['CountAll', 'after'],
    ])('%s, loaded %s the routers', async (middleware, order) => {
      const { stdout } = await promisify(execFile)(process.execPath, [outfile, order, middleware]);
      const results = JSON.parse(stdout);
      const blind = order === 'after' && name === 'express-5.1';

      for (const routeCase of routeCases.filter(({ only = middleware }) => only === middleware)) {
        if (blind && routeCase.early) continue;
        expect
          .soft(results[routeCase.title], routeCase.title)
          .toEqual(expectationOf(routeCase, major).views);
      }
      // What cannot be recovered gets a placeholder, never the URL's text.
      if (blind) {
        expect(results['regular expressions']).toEqual({ '/^\\/n\\d+$/': 1, '/(unknown)/go': 1 });
        expect(results['an optional part in a mount']).toEqual({
          '/in/:unit/by/road': 1,
          '/in/by/road': 1,
        });
      }
    });
  });
});
