import type { Engine } from '../../engine/engine.js';
import { engineOf } from '../../engine/registry.js';
import type { Counter } from '../../facade/counter.js';
import defaultCounter from '../../index.js';
import {
  boolean,
  type Check,
  check,
  func,
  integer,
  oneOf,
  optional,
  options,
  text,
  withDefault,
} from '../../support/checks.js';
import { timeUnit } from '../../time/checks.js';
import { TimeUnit } from '../../time/units.js';
import { type ObserveOptions, type ObserveSettings, observeSettings } from '../observe/options.js';
import type { RouteName } from './inventory.js';
import { withoutFinalSlash } from './servers.js';

/** A docs page that `htmlui` can serve. */
export type ViewerName = 'swagger-ui' | 'redoc';

/** The window of `x-traffic`, in which paths that share a route or an alias share a count. */
export interface TrafficOptions {
  /** Default: `TimeUnit.Day`. */
  timeUnit?: TimeUnit;
  /** How many units to go back. Default: 7. */
  length?: number;
}

/** The last argument of `openapi()`. */
export interface OpenApiOptions {
  /**
   * A prefix of the routes that belongs in `servers`; routes outside it are left out. Default: the
   * path of the base document's first server, if every route starts with it.
   */
  basePath?: string;
  /** Leaves out the routes for which it returns true. */
  exclude?: (route: RouteName) => unknown;
  /** Docs pages to serve at `/openapi/<name>`, the first also at `/openapi`. Default: none. */
  htmlui?: ViewerName | ViewerName[];
  /** Whether `.validPath()` hands the handlers values of the declared types. Default: false. */
  coerce?: boolean;
  /** With `coerce`, also adds the defaults of absent properties to `req.body`. Default: false. */
  bodyDefaults?: boolean;
  /**
   * Markdown files, folders or patterns, in UTF-8 or UTF-16, whose `##` headings have a method or
   * `ALL` and then an Express or OpenAPI path.
   */
  descriptions?: string | string[];
  /** Learns shapes from traffic. Default: false. */
  observe?: boolean | ObserveOptions;
  /** Adds `x-traffic` to each counted operation. Default: false. */
  traffic?: boolean | TrafficOptions;
  /** Has the store, and gets the warnings. Default: the package's default export. */
  counter?: Counter;
}

export interface GeneratorSettings {
  basePath: string | undefined;
  exclude: OpenApiOptions['exclude'];
  htmlui: ViewerName[];
  coerce: boolean | undefined;
  bodyDefaults: boolean | undefined;
  descriptions: string[];
  observe: ObserveSettings | undefined;
  traffic: Required<TrafficOptions> | undefined;
  counter: Engine;
}

const plainPath = check<string>(
  "a path without parameters, such as '/api'",
  (value) => typeof value === 'string' && /^\/[^\s:*?#{}]*$/.test(value),
);

/** A literal path, without its final slash. */
export const literalPath: Check<string> = (value, label) =>
  withoutFinalSlash(plainPath(value, label));

function oneOrMany<T>(inner: Check<T>): Check<T[]> {
  return (value, label) => [value ?? []].flat().map((each) => inner(each, label));
}

/** A feature that `true` turns on with its defaults. */
function feature<T>(inner: Check<T>): Check<T | undefined> {
  return (value, label) =>
    value === false ? undefined : optional(inner)(value === true ? {} : value, label);
}

export const settings = options<GeneratorSettings>({
  basePath: optional(literalPath),
  exclude: optional(func()),
  htmlui: oneOrMany(oneOf('swagger-ui', 'redoc')),
  coerce: optional(boolean),
  bodyDefaults: optional(boolean),
  descriptions: oneOrMany(text),
  observe: feature(observeSettings),
  traffic: feature(
    options<Required<TrafficOptions>>({
      timeUnit: withDefault(timeUnit, TimeUnit.Day),
      length: withDefault(integer(0), 7),
    }),
  ),
  counter: (value, label) => engineOf(value ?? defaultCounter, label),
});
