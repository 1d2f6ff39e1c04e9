import { activeAlerts } from '../../reports/alerts.js';
import type { Reader } from '../../reports/reader.js';
import type { Alerts } from './types.js';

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
