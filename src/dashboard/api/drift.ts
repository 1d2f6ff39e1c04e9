import type { DriftOptions } from '../../openapi/index.js';
import type { Reader } from '../../reports/reader.js';
import type { SpecInput } from '../../support/spec-input.js';
import type { Drift, DriftEntry } from './types.js';

type Operation = Pick<DriftEntry, 'method' | 'path'>;
type RouteName = Pick<DriftEntry, 'route' | 'served'>;

const keyOf = ({ method, path }: Operation): string => `${method} ${path}`;

/** `driftReport`'s result, with the name that each entry's route is counted under. */
export async function drift(
  spec: SpecInput,
  options: DriftOptions,
  warn: Reader['warn'],
): Promise<Drift> {
  // Loaded on first use, so that a dashboard without a spec never pays for it.
  const { findDrift } = await import('../../openapi/drift/drift-report.js');
  const { drift: found, routes, endpoints } = await findDrift(spec, options, warn);

  // Of several names for one operation, the first is set last, and so stays.
  const names = new Map<string, RouteName>();
  for (const { operation, name } of [...endpoints].reverse())
    names.set(keyOf(operation), { route: name.replace(/\{([^{}]+)\}/g, ':$1'), served: false });
  for (const { node, endpoints: served } of [...routes].reverse())
    for (const { operation } of served)
      names.set(keyOf(operation), { route: node.name, served: true });

  const withRoutes = <Entry extends Operation>(entries: Entry[]): (Entry & RouteName)[] =>
    entries.map((entry) => ({ ...entry, ...(names.get(keyOf(entry)) as RouteName) }));
  return {
    undocumentedRoutes: found.undocumentedRoutes.map((entry) => ({
      ...entry,
      route: entry.path,
      served: true,
    })),
    missingOperations: withRoutes(found.missingOperations),
    undocumentedStatuses: withRoutes(found.undocumentedStatuses),
    deprecatedInUse: withRoutes(found.deprecatedInUse),
    violations: withRoutes(found.violations),
  };
}
