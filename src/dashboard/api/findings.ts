import type { Engine } from '../../engine/engine.js';
import type { App, Router } from '../../express/internals.js';
import { activeAlerts } from '../../reports/alerts.js';
import type { Reader, WindowParams } from '../../reports/reader.js';
import { MINUTE_MS, TimeUnit } from '../../time/units.js';
import type { Query } from './query.js';
import type { Alerts, Unused } from './types.js';

/** From the query's start until now. */
function sinceStart({ from, now }: Query): WindowParams {
  return { TimeUnit: TimeUnit.Minute, Length: Math.ceil((now - from) / MINUTE_MS) };
}

export async function unused(engine: Engine, app: App | Router, query: Query): Promise<Unused> {
  const counted = engine.countedRoutes(app);
  const found = await engine.unusedRoutes(counted, sinceStart(query));
  const routes = found.map((route) => ({
    path: route.Path,
    method: route.Method,
    lastSeen: route.LastSeen?.toISOString() ?? null,
    countedSince: route.CountedSince.toISOString(),
  }));
  return { routes, counted: counted.length };
}

/** The newest incident first. */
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
