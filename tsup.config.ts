import { rmSync } from 'node:fs';
import { defineConfig } from 'tsup';
import manifest from './package.json' with { type: 'json' };
import { dashboardUi } from './scripts/dashboard-ui.js';
import { renameDefault, writeEntryFiles } from './scripts/entry-files.js';

/** Each export in package.json is a folder of `src` with an `index.ts`. */
const entries = Object.keys(manifest.exports)
  .filter((path) => path !== './package.json')
  .map((path) =>
    path === '.' ? ['index', 'src/index.ts'] : [path.slice(2), `src/${path.slice(2)}/index.ts`],
  );

rmSync('dist', { recursive: true, force: true });
// tsup's `onSuccess` does not wait for the declarations, which the entry files are made from.
process.once('beforeExit', (code) => {
  if (code === 0) for (const [name] of entries) writeEntryFiles(name);
});

export default defineConfig({
  entry: Object.fromEntries(entries),
  outDir: 'dist/lib',
  format: 'cjs',
  target: 'node20.19',
  dts: true,
  define: dashboardUi(),
  removeNodeProtocol: false,
  // Shared modules are emitted once, so entries share state. With `treeshake`, Rollup makes the
  // CommonJS; without it, Sucrase would, and rewrite modern syntax into slower helpers.
  splitting: true,
  treeshake: true,
  plugins: [
    {
      // esbuild splits only ES modules, where it hides `require` from the app's own bundler.
      name: 'plain-require',
      renderChunk: (code) => ({ code: code.replace(/\b__require\((?=["'])/g, 'require(') }),
    },
    {
      // An app's bundler fails on a package that is not installed, unless a `try` surrounds it.
      name: 'optional-require',
      renderChunk: (code) => ({
        code: code.replace(
          /\(\) => (require\("[^"]+"\))/g,
          '() => { try { return $1; } catch (error) { throw error; } }',
        ),
      }),
    },
    { name: 'rename-default', renderChunk: (code) => ({ code: renameDefault(code) }) },
  ],
});
