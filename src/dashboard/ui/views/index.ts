import type { PageSettings } from '../../api/types.js';
import type { State } from '../state.js';
import { alertsView } from './alerts.js';
import { driftView } from './drift.js';
import { overview } from './overview.js';
import { routeView } from './route.js';
import { unusedView } from './unused.js';
import type { View } from './view.js';

export type { View };

interface Page {
  id: string;
  label: string;
  hasTimeRange: boolean;
  /** `unmounted` fires when another view takes its place. */
  create(unmounted: AbortSignal): View;
}

const OVERVIEW: Page = { id: 'overview', label: 'Overview', hasTimeRange: true, create: overview };
const PAGES: Page[] = [
  OVERVIEW,
  { id: 'unused', label: 'Unused routes', hasTimeRange: true, create: unusedView },
  { id: 'alerts', label: 'Alerts', hasTimeRange: false, create: alertsView },
  { id: 'drift', label: 'Drift', hasTimeRange: false, create: driftView },
];

export function tabsOf({ drift }: PageSettings): Page[] {
  return PAGES.filter(({ id }) => drift || id !== 'drift');
}

export function pageFor({ view, path }: State, settings: PageSettings): Page {
  if (path) return { ...OVERVIEW, create: routeView };
  return tabsOf(settings).find(({ id }) => id === view) ?? OVERVIEW;
}
