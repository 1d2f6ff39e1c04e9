import { defineConfig } from 'rolldown';
import { dashboardUi } from './scripts/dashboard-ui.js';
import { declarations } from './scripts/declarations.js';
import { entryFiles } from './scripts/entry-files.js';
import { BINS, ENTRY_POINTS } from './scripts/entry-points.js';

// The code is built once, as CommonJS in dist/lib, and a module that entry points share is emitted
// once. So `require`, `import` and every sub-path use the same counter.
export default defineConfig({
  input: { ...ENTRY_POINTS, ...BINS },
  platform: 'node',
  external: /^[\w@]/,
  transform: { target: 'node20.19', define: dashboardUi() },
  checks: { bundlerTimings: false },
  plugins: [entryFiles(), !process.env.SKIP_TYPES && declarations()],
  output: {
    dir: 'dist',
    cleanDir: true,
    format: 'cjs',
    strict: true,
    exports: 'named',
    esModule: false,
    generatedCode: { symbols: false },
    entryFileNames: 'lib/[name].cjs',
    chunkFileNames: 'lib/[name]-[hash].cjs',
    sourcemap: true,
    comments: { jsdoc: false },
  },
});
