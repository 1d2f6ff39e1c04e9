import { failure } from '../../support/errors.js';
import { type DriftOptions, driftReport } from './drift-report.js';
import type { DriftEntry, DriftReport } from './report.js';

/**
 * Rejects with `TC_DRIFT` unless the drift report is empty. The message has a line for each entry,
 * and `error.report` is the report.
 *
 * @example
 * await assertNoDrift('openapi.yaml', { app });
 */
export async function assertNoDrift(
  spec: string | URL | object,
  options: DriftOptions,
): Promise<void> {
  const report = await driftReport(spec, options);
  const lines = describe(report);
  if (lines.length === 0) return;
  const message = ['The app and its OpenAPI document disagree:', ...lines].join('\n  ');
  throw Object.assign(failure('TC_DRIFT', message), { report });
}

function describe(report: DriftReport): string[] {
  const lines = <T extends DriftEntry>(entries: T[], say: (entry: T) => string): string[] =>
    entries.map((entry) => `${entry.method} ${entry.path} ${say(entry)}`);
  return [
    ...lines(report.undocumentedRoutes, () => 'is not in the document'),
    ...lines(report.missingOperations, () => 'has no route'),
    ...lines(
      report.undocumentedStatuses,
      ({ status, views }) => `answered an undocumented ${status} (${views}x)`,
    ),
    ...lines(report.deprecatedInUse, ({ views }) => `is deprecated, and was called (${views}x)`),
    ...lines(
      report.violations,
      ({ rule, place, count }) => `broke ${rule} at ${place} (${count}x)`,
    ),
  ];
}
