import { MAX_NAME_LENGTH } from '../counting/limits.js';
import { OTHER } from '../store/sums.js';
import { failure, show } from '../support/errors.js';
import type { Notifier } from '../support/notifier.js';
import { clip, detach } from '../support/text.js';
import type { Labels } from './options.js';
import type { Settings } from './settings.js';

/**
 * Bounds the labels that came from a URL or an app's function, which a client may have chosen.
 * `plain` holds those that the request has without them: routes, methods and statuses are finite.
 */
export function seriesLimit(
  { maxSeries }: Settings,
  notifier: Notifier,
): (labels: Labels, plain: Labels) => Labels {
  const admitted = new Map<string, Labels>();
  const full = failure(
    'TC_TOO_MANY_SERIES',
    `There are ${maxSeries} series, so new label values read ${OTHER}. Make fewer in normalizePath and transformLabels, or raise maxSeries.`,
  );

  return (labels, plain) => {
    const entries = Object.entries(labels).map(([name, value]) => [name, asText(value)] as const);
    const key = JSON.stringify(entries);
    const known = admitted.get(key);
    if (known) return known;

    if (admitted.size < maxSeries) {
      const kept = Object.fromEntries(entries.map(([name, value]) => [name, detach(value)]));
      admitted.set(key, kept);
      return kept;
    }
    const changed = (name: string): boolean => labels[name] !== plain[name];
    if (entries.some(([name]) => changed(name))) notifier.warn(full);
    return Object.fromEntries(
      entries.map(([name, value]) => [name, changed(name) ? OTHER : value]),
    );
  };
}

/** prom-client escapes only strings, so an array from a query string could break the whole page. */
function asText(value: unknown): string {
  try {
    return clip(String(value), MAX_NAME_LENGTH);
  } catch {
    // A parsed query's objects may have no usable `toString`.
    return show(value).toWellFormed();
  }
}
