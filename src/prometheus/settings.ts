import type { Host } from '../express/host.js';
import { host } from '../express/host.js';
import {
  boolean,
  type Check,
  check,
  func,
  integer,
  isRecord,
  oneOf,
  optional,
  options,
  text,
  withDefault,
} from '../support/checks.js';
import { argumentError, show } from '../support/errors.js';
import { loadClient } from './client.js';
import type { Bypass, PrometheusOptions, UrlValueParserOptions } from './options.js';

type Defaulted =
  | `include${'StatusCode' | 'Method' | 'Path' | 'Up'}`
  | 'httpDurationMetricName'
  | 'metricType'
  | 'buckets'
  | 'percentiles'
  | 'maxSeries'
  | 'autoregister'
  | 'metricsPath'
  | 'createServer'
  | 'host'
  | 'port'
  | 'promRegistry';

/** The options, checked and with their defaults. */
export type Settings = Omit<PrometheusOptions, Defaulted | 'bypass'> &
  Required<Pick<PrometheusOptions, Defaulted>> & { bypass: Bypass };

const isPattern = (value: unknown): boolean => typeof value === 'string' || value instanceof RegExp;

function listOf<T>(
  expected: string,
  accepts: (item: unknown, index: number, list: unknown[]) => boolean,
): Check<T[]> {
  return check(`an array of ${expected}`, (value) => Array.isArray(value) && value.every(accepts));
}

const patterns = optional(listOf<string | RegExp>('strings and RegExps', isPattern));

const buckets = listOf<number>(
  'seconds in rising order',
  (bound, index, list) =>
    Number.isFinite(bound) && (index === 0 || Number(bound) > Number(list[index - 1])),
);

const percentiles = listOf<number>(
  'shares from 0 to 1',
  (share) => typeof share === 'number' && share >= 0 && share <= 1,
);

const customLabels: Check<Record<string, unknown>> = (value, label) => {
  const labels = check<Record<string, unknown>>('an object', isRecord)(value, label);
  const refused = Object.keys(labels).find((name) => !/^(?!__|le$|quantile$)(?!\d)\w+$/.test(name));
  if (refused === undefined) return labels;
  throw argumentError(
    `${label} has the name ${show(refused)}. Use letters, digits and _, starting with a letter; le and quantile are reserved.`,
  );
};

const isRule = (rule: unknown): boolean =>
  Array.isArray(rule) &&
  rule.length === 2 &&
  isPattern(rule[0]) &&
  ['string', 'function'].includes(typeof rule[1]);

const bypassHooks = options<Bypass>({ onRequest: optional(func()), onFinish: optional(func()) });

const checkKeys = options<
  Omit<Settings, 'autoregister' | 'createServer'> &
    Pick<PrometheusOptions, 'autoregister' | 'createServer'>
>({
  includeStatusCode: withDefault(boolean, true),
  includeMethod: withDefault(boolean, false),
  includePath: withDefault(boolean, false),
  includeUp: withDefault(boolean, true),
  customLabels: optional(customLabels),

  httpDurationMetricName: withDefault(
    check(
      'a name of letters, digits, _ and :',
      (value) => typeof value === 'string' && /^(?!\d)[\w:]+$/.test(value),
    ),
    'http_request_duration_seconds',
  ),
  metricType: withDefault(oneOf('histogram', 'summary'), 'histogram'),
  buckets: withDefault(buckets, [0.003, 0.03, 0.1, 0.3, 1.5, 10]),
  percentiles: withDefault(percentiles, [0.5, 0.75, 0.95, 0.98, 0.99, 0.999]),
  maxAgeSeconds: optional(
    check('a number above 0', (value) => typeof value === 'number' && value > 0),
  ),
  ageBuckets: optional(integer(1)),
  pruneAgedBuckets: optional(boolean),

  normalizePath: optional(
    check(
      'a function, an array of [pattern, replacement] pairs, or false',
      (value) =>
        ['function', 'boolean'].includes(typeof value) ||
        (Array.isArray(value) && value.every(isRule)),
    ),
  ),
  urlValueParser: optional(
    options<UrlValueParserOptions>({
      minHexLength: optional(integer(1)),
      minBase64Length: optional(integer(1)),
      replaceMasks: patterns,
      extraMasks: patterns,
    }),
  ),
  urlPathReplacement: optional(text),
  formatStatusCode: optional(func()),
  transformLabels: optional(func()),
  maxSeries: withDefault(integer(1), 10_000),

  bypass: (value, label) =>
    bypassHooks(typeof value === 'function' ? { onRequest: value } : value || {}, label),
  excludeRoutes: patterns,

  autoregister: optional(boolean),
  metricsPath: withDefault<string | RegExp>(
    check(
      'a RegExp, or a path that starts with /',
      (value) => value instanceof RegExp || (typeof value === 'string' && value.startsWith('/')),
    ),
    '/metrics',
  ),
  metricsApp: optional(host as Check<unknown> as Check<Host>),
  createServer: optional(boolean),
  host: withDefault(text, '127.0.0.1'),
  port: withDefault(integer(0, 65_535), 9991),

  promRegistry: (value, label) =>
    check<Settings['promRegistry']>(
      'a Registry of prom-client',
      (registry) => isRecord(registry) && typeof registry.registerMetric === 'function',
    )(value ?? loadClient().register, label),
  promClient: optional(
    options({
      collectDefaultMetrics: optional(
        check('an object, such as {}', (value) => value === false || isRecord(value)),
      ),
    }),
  ),
});

export function resolveOptions(given: PrometheusOptions | undefined): Settings {
  const checked = checkKeys(given, "prometheus's options");
  const createServer = checked.createServer ?? (given?.host ?? given?.port ?? null) !== null;
  // With a port of their own, the metrics are kept off the app's public one by default.
  return { ...checked, createServer, autoregister: checked.autoregister ?? !createServer };
}
