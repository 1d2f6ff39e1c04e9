import { activeAlerts, pastIncidents } from '../../reports/alerts.js';
import type { Reader } from '../../reports/reader.js';
import { iso } from './figures.js';
import type { Alerts, Incidents } from './types.js';

/** The alerts that are firing, the newest first. */
export async function alerts(reader: Reader): Promise<Alerts> {
  const active = (await activeAlerts(reader)).sort((a, b) => Number(b.Since) - Number(a.Since));
  return {
    alerts: active.map((alert) => ({
      name: alert.Name,
      kind: alert.Kind,
      path: alert.Path,
      value: alert.Value,
      threshold: alert.Threshold,
      since: alert.Since.toISOString(),
      from: alert.From.toISOString(),
      to: alert.To.toISOString(),
    })),
  };
}

/** The incidents that are no longer firing, the newest first. */
export async function incidents(reader: Reader): Promise<Incidents> {
  return {
    incidents: (await pastIncidents(reader)).map(({ since, until, ...rest }) => ({
      ...rest,
      since: iso(since),
      until: until === null ? null : iso(until),
    })),
  };
}
