const KEY = 'traffic-counter-theme';
const systemIsDark = matchMedia('(prefers-color-scheme: dark)');
const { dataset } = document.documentElement;

/** Follows the system's theme, until the reader chooses the other one. */
export function restoreTheme(): void {
  dataset.theme = withStorage((storage) => storage.getItem(KEY)) ?? '';
  systemIsDark.addEventListener('change', notifyCharts);
}

export function toggleTheme(): void {
  const wasDark = dataset.theme ? dataset.theme === 'dark' : systemIsDark.matches;
  const theme = wasDark !== systemIsDark.matches ? '' : wasDark ? 'light' : 'dark';
  dataset.theme = theme;
  withStorage((storage) => storage.setItem(KEY, theme));
  notifyCharts();
}

/** A canvas does not follow the style sheet, and must be drawn again. */
function notifyCharts(): void {
  dispatchEvent(new Event('themechange'));
}

function withStorage<T>(use: (storage: Storage) => T): T | undefined {
  try {
    return use(localStorage);
  } catch {
    // Storage can be blocked; the choice then lasts as long as the page.
    return undefined;
  }
}
