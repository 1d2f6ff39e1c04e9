import { failure } from '../../support/errors.js';
import { type DriftOptions, driftReport } from './drift-report.js';
import type { DriftReport, Subject } from './report.js';

/** Rejects, with a line for each entry, unless the drift report is empty. For tests. */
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
  const lines = <T extends Subject>(entries: T[], say: (entry: T) => string): string[] =>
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
