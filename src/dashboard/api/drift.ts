import type { DriftOptions } from '../../openapi/index.js';
import type { Reader } from '../../reports/reader.js';
import type { SpecInput } from '../../support/spec-input.js';
import type { Drift } from './types.js';

/** `driftReport`'s result, with the name that each entry's route is counted under. */
export async function drift(
  spec: SpecInput,
  options: DriftOptions,
  warn: Reader['warn'],
): Promise<Drift> {
  // Loaded on first use, so that a dashboard without a spec never pays for it.
  const { findDrift } = await import('../../openapi/drift/drift-report.js');
  const { drift: found, routeOf } = await findDrift(spec, options, warn);
  const withRoutes = <Entry extends { method: string; path: string }>(
    entries: Entry[],
  ): (Entry & { route: string | null })[] =>
    entries.map((entry) => ({ ...entry, route: routeOf(entry) ?? null }));
  return {
    undocumentedRoutes: found.undocumentedRoutes.map((entry) => ({ ...entry, route: entry.path })),
    missingOperations: withRoutes(found.missingOperations),
    undocumentedStatuses: withRoutes(found.undocumentedStatuses),
    deprecatedInUse: withRoutes(found.deprecatedInUse),
    violations: withRoutes(found.violations),
  };
}
