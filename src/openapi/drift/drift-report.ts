import { engineOf } from '../../engine/registry.js';
import { declaredRoutes } from '../../express/declared-routes.js';
import type { Host } from '../../express/host.js';
import { outermostApp } from '../../express/host.js';
import type { App, Router } from '../../express/internals.js';
import type { Counter } from '../../facade/counter.js';
import TrafficCounter from '../../index.js';
import type { Reader } from '../../reports/reader.js';
import { report } from '../../reports/report.js';
import { func, integer, optional, options, withDefault } from '../../support/checks.js';
import { specInput } from '../../support/spec-input.js';
import { timeUnit } from '../../time/checks.js';
import { TimeUnit } from '../../time/units.js';
import { loadSpec } from '../loader/load.js';
import {
  type CoveredRoute,
  coverage,
  type Endpoint,
  endpointsOf,
  noMatchWarning,
} from '../validate/coverage.js';
import { readFindings } from '../validate/findings.js';
import { basePath, counter } from '../validate/options.js';
import { originOf } from '../validate/validate.js';
import type { DriftEntry, DriftReport } from './report.js';
import { structuralDrift } from './structure.js';
import { trafficDrift } from './traffic.js';

/** The options of `driftReport` and `assertNoDrift`. */
export interface DriftOptions {
  /** The outermost app, with all its routes. */
  app: Host;
  /** Default: the validator's, or else the package's default export. */
  counter?: Counter;
  /** The unit of `length`. Default: `TimeUnit.Day`. */
  timeUnit?: TimeUnit;
  /** How many units of traffic to go back; 0 is the current one alone. Default: 30. */
  length?: number;
  /** Default: the validator's, or else as in the document's `servers`. */
  basePath?: string;
  /** Leaves out the entries for which it returns true. */
  ignore?: (entry: { method: string; path: string }) => unknown;
}

type DriftSettings = Omit<DriftOptions, 'app'> & {
  app: App | Router;
  timeUnit: TimeUnit;
  length: number;
};

const checkOptions = options<DriftSettings>({
  app: outermostApp,
  counter: optional(counter),
  timeUnit: withDefault(timeUnit, TimeUnit.Day),
  length: withDefault(integer(0), 30),
  basePath: optional(basePath),
  ignore: optional(func()),
});

/**
 * Lists where an app and its traffic disagree with an OpenAPI file, a document, or the document of
 * a `validate()` middleware. Only the last can have remote references.
 *
 * @example
 * const { undocumentedRoutes } = await driftReport('openapi.yaml', { app });
 */
export async function driftReport(
  spec: string | URL | object,
  given: DriftOptions,
): Promise<DriftReport> {
  return (await findDrift(spec, given)).drift;
}

/** Also for the dashboard, which shows the read's warnings itself, and links operations to routes. */
export async function findDrift(
  spec: string | URL | object,
  given: DriftOptions,
  warn?: Reader['warn'],
): Promise<{ drift: DriftReport; routes: CoveredRoute[]; endpoints: Endpoint[] }> {
  const settings = checkOptions(given, "driftReport's options");
  const validator = originOf(spec);
  const engine = engineOf(
    settings.counter ?? validator?.settings.counter ?? TrafficCounter,
    'counter',
  );
  const { operations } = await (validator?.spec ??
    loadSpec(specInput(spec, "driftReport's first argument")));

  const endpoints = endpointsOf(operations, settings.basePath ?? validator?.settings.basePath);
  const routes = coverage(declaredRoutes(settings.app), endpoints);
  const warning = noMatchWarning(routes, endpoints);
  if (warning) engine.notifier.warn(warning);

  const window = { TimeUnit: settings.timeUnit, Length: settings.length };
  const [rows, findings] = engine.hasStore
    ? await engine.read(
        (reader) => Promise.all([report(reader, window), readFindings(reader, window)]),
        warn,
      )
    : [[], []];

  const found = {
    ...structuralDrift(routes, endpoints),
    ...trafficDrift(routes, endpoints, rows, findings),
  };
  const kept = <T extends DriftEntry>(entries: T[]): T[] =>
    entries.filter((entry) => !settings.ignore?.(entry));
  const drift = {
    undocumentedRoutes: kept(found.undocumentedRoutes),
    missingOperations: kept(found.missingOperations),
    undocumentedStatuses: kept(found.undocumentedStatuses),
    deprecatedInUse: kept(found.deprecatedInUse),
    violations: kept(found.violations),
  };
  return { drift, routes, endpoints };
}
