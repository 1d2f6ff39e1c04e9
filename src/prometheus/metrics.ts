import type { Gauge, Histogram, Summary } from 'prom-client';
import { argumentError, failure } from '../support/errors.js';
import type { Notifier } from '../support/notifier.js';
import type { PromClient } from './client.js';
import type { Settings } from './settings.js';

// A registry refuses a second metric of one name, so these functions reuse an existing one.

export type Duration = Histogram | Summary;

/** The fields of a prom-client 15 metric that its types leave out. */
interface Registered {
  type: string;
  help: string;
  labelNames: string[];
  sortedLabelNames: string[];
  buckets?: number[];
  percentiles?: number[];
}

/** `status_code` is declared even when it is not included, so that `transformLabels` may set it. */
export function labelNamesOf({ includeMethod, includePath, customLabels }: Settings): string[] {
  const names = ['status_code', includeMethod && 'method', includePath && 'path'];
  return [
    ...new Set([...names.filter((name) => name !== false), ...Object.keys(customLabels ?? {})]),
  ];
}

export function durationMetric(
  client: PromClient,
  settings: Settings,
  notifier: Notifier,
): Duration {
  const { httpDurationMetricName: name, metricType, promRegistry } = settings;
  const existing = registered(settings, name, ['histogram', 'summary']);
  if (existing) return share(existing, settings, notifier);

  const labelNames = labelNamesOf(settings);
  const help = helpFor(metricType, labelNames);
  const common = { name, help, labelNames, registers: [promRegistry] };
  // A copy, since prom-client freezes it.
  if (metricType === 'histogram')
    return new client.Histogram({ ...common, buckets: [...settings.buckets] });
  const { percentiles, maxAgeSeconds, ageBuckets, pruneAgedBuckets } = settings;
  return new client.Summary({
    ...common,
    percentiles: [...percentiles],
    maxAgeSeconds,
    ageBuckets,
    pruneAgedBuckets,
  });
}

export function upMetric(client: PromClient, settings: Settings): Gauge {
  const name = `${processMetricsOf(settings)?.prefix ?? ''}up`;
  const up =
    (registered(settings, name, ['gauge']) as Gauge | undefined) ??
    new client.Gauge({ name, help: '1 = up, 0 = not up', registers: [settings.promRegistry] });
  up.set(1);
  return up;
}

export function collectProcessMetrics(client: PromClient, settings: Settings): void {
  const config = processMetricsOf(settings);
  if (!config) return;
  const { register = client.register, prefix = '' } = config;
  if (!register.getSingleMetric(`${prefix}process_cpu_seconds_total`))
    client.collectDefaultMetrics(config);
}

function processMetricsOf({ promClient }: Settings) {
  return promClient?.collectDefaultMetrics || undefined;
}

function registered({ promRegistry }: Settings, name: string, types: string[]): unknown {
  const metric = promRegistry.getSingleMetric(name) as Registered | undefined;
  if (!metric || types.includes(metric.type)) return metric;
  throw argumentError(
    `The registry already has a ${metric.type} named ${name}. Rename one of the two, or pass another promRegistry.`,
    'TC_METRIC_NAME_TAKEN',
  );
}

/** Series of one metric may differ in their labels, but not in their type or buckets. */
function share(existing: unknown, settings: Settings, notifier: Notifier): Duration {
  const metric = existing as Registered;
  const labelNames = [...new Set([...metric.labelNames, ...labelNamesOf(settings)])];
  if (labelNames.length > metric.labelNames.length) {
    const help = helpFor(metric.type, labelNames);
    Object.assign(metric, { help, labelNames, sortedLabelNames: labelNames.toSorted() });
  }

  const bounds = settings.metricType === 'histogram' ? 'buckets' : 'percentiles';
  if (String(metric[bounds]) !== String(settings[bounds])) {
    notifier.warn(
      failure(
        'TC_METRIC_SHARED',
        `${settings.httpDurationMetricName} already exists as a ${metric.type} without these ${bounds}, and is used as it is. For a metric of its own, set httpDurationMetricName or promRegistry.`,
      ),
    );
  }
  return existing as Duration;
}

function helpFor(type: string, labelNames: string[]): string {
  return `duration ${type} of http responses labeled with: ${labelNames.join(', ')}`;
}
