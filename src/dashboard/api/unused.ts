import type { Engine } from '../../engine/engine.js';
import type { App, Router } from '../../express/internals.js';
import type { WindowParams } from '../../reports/reader.js';
import { LEFT_OUT_REASONS } from '../../reports/unused.js';
import { groupBy } from '../../support/collections.js';
import { MINUTE_MS, TimeUnit } from '../../time/units.js';
import type { Query } from './query.js';
import type { Unused } from './types.js';

/** From the query's start until now. */
function sinceStart({ from, now }: Query): WindowParams {
  return { TimeUnit: TimeUnit.Minute, Length: Math.ceil((now - from) / MINUTE_MS) };
}

export async function unused(engine: Engine, app: App | Router, query: Query): Promise<Unused> {
  const inventory = engine.countedRoutes(app);
  const found = await engine.unusedRoutes(inventory, sinceStart(query));
  const routes = found.map((route) => ({
    path: route.Path,
    method: route.Method,
    lastSeen: route.LastSeen?.toISOString() ?? null,
    countedSince: route.CountedSince.toISOString(),
  }));
  const leftOut = Array.from(
    groupBy(inventory.leftOut, ({ reason }) => reason),
    ([reason, members]) => ({
      reason,
      explanation: LEFT_OUT_REASONS[reason],
      routes: members.map(({ path, method }) => ({ path, method })),
    }),
  );
  return { routes, counted: inventory.counted.length, leftOut };
}
