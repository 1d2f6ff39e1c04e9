import { defineConfig } from 'vitest/config';
import { dashboardUi } from './scripts/dashboard-ui.js';

export default defineConfig({
  define: dashboardUi(),
  test: {
    include: ['test/**/*.test.js'],
    globalSetup: 'test/support/global-setup.js',
    // Many tests wait on real servers and processes, not on the CPU.
    maxWorkers: 3,
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // The dashboard's page runs in a browser, where coverage is not collected.
    coverage: { include: ['src/**/*.ts'], exclude: ['src/dashboard/ui/**'] },
  },
});
