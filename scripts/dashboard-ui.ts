import { readFileSync } from 'node:fs';
import { buildSync } from 'esbuild';

const UI = 'src/dashboard/ui';

/** The bundled page, as the `define` entries that src/dashboard/page.ts declares. */
export function dashboardUi(): Record<string, string> {
  const licence = `/*! Includes uPlot.\n\n${readFileSync('node_modules/uplot/LICENSE', 'utf8')}*/\n`;
  const bundle = (entry: string): string => {
    const { outputFiles } = buildSync({
      entryPoints: [`${UI}/${entry}`],
      bundle: true,
      minify: true,
      write: false,
      target: ['chrome123', 'firefox124', 'safari17.5'],
    });
    return JSON.stringify(licence + outputFiles[0]?.text);
  };
  return {
    DASHBOARD_SCRIPT: bundle('main.ts'),
    DASHBOARD_STYLES: bundle('styles/index.css'),
    DASHBOARD_ICON: JSON.stringify(readFileSync(`${UI}/icon.svg`, 'utf8')),
  };
}
