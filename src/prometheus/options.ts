import type { Request, Response } from 'express';
import type {
  DefaultMetricsCollectorConfiguration,
  Registry,
  RegistryContentType,
} from 'prom-client';
import type { Host } from '../express/host.js';

/** One observation's labels, by name. */
export type Labels = Record<string, string | number>;

/** Functions that leave a request out of the metrics by returning true. */
export interface Bypass {
  /** Called when the request arrives. */
  onRequest?: (req: Request) => unknown;
  /** Called when the response has ended. */
  onFinish?: (req: Request, res: Response) => unknown;
}

/** Tells url-value-parser which segments of a URL are values. */
export interface UrlValueParserOptions {
  minHexLength?: number;
  minBase64Length?: number;
  replaceMasks?: (string | RegExp)[];
  extraMasks?: (string | RegExp)[];
}

/** The options of express-prom-bundle, those of a metrics server, and `maxSeries`. */
export interface PrometheusOptions {
  /** Adds the label `status_code`. Default: true. */
  includeStatusCode?: boolean;
  /** Adds the label `method`. Default: false. */
  includeMethod?: boolean;
  /** Adds the label `path`: the route's name, or outside Express the masked URL. Default: false. */
  includePath?: boolean;
  /** Adds the gauge `up`. Default: true. */
  includeUp?: boolean;
  /** Further labels, with the values that they have unless `transformLabels` sets others. */
  customLabels?: Record<string, unknown>;

  /** Default: `http_request_duration_seconds`. */
  httpDurationMetricName?: string;
  /** Default: `histogram`. */
  metricType?: 'histogram' | 'summary';
  /** A histogram's upper bounds, in seconds. Default: 0.003, 0.03, 0.1, 0.3, 1.5, 10. */
  buckets?: readonly number[];
  /** A summary's quantiles. Default: 0.5, 0.75, 0.95, 0.98, 0.99, 0.999. */
  percentiles?: readonly number[];
  /** With `ageBuckets`, gives a summary a sliding window. Default: none. */
  maxAgeSeconds?: number;
  ageBuckets?: number;
  /** Removes a summary's series once its window is empty. Default: false. */
  pruneAgedBuckets?: boolean;

  /**
   * Makes `path`: a function returns it, `false` takes the URL's path as it is, and rules such as
   * `[['^/authors/.*', '/authors/#name']]` rewrite that path in order, before values are masked.
   */
  normalizePath?:
    | ((req: Request, options: PrometheusOptions) => string)
    | readonly (readonly [string | RegExp, string])[]
    | boolean;
  /** Makes `path` from the URL, with these options of url-value-parser. */
  urlValueParser?: UrlValueParserOptions;
  /** Makes `path` from the URL, with this in place of each value. Default: `#val`. */
  urlPathReplacement?: string;
  /** Makes the label `status_code`. Default: the status that `CountAll` counts. */
  formatStatusCode?: (res: Response, options: PrometheusOptions) => string | number;
  /** Changes `labels` in place when the response has ended; declare new ones in `customLabels`. */
  transformLabels?: (labels: Labels, req: Request, res: Response) => void;
  /** How many series URLs, `normalizePath` and `transformLabels` may make; further values read `(other)`. Default: 10,000. */
  maxSeries?: number;

  /** Leaves out the requests for which it returns true. A function stands for `onRequest`. */
  bypass?: Bypass['onRequest'] | Bypass;
  /** Leaves out the URLs, query included, that equal a string or match a RegExp. */
  excludeRoutes?: readonly (string | RegExp)[];

  /** Answers `metricsPath` in the app, uncounted. Default: true without a metrics server. */
  autoregister?: boolean;
  /** Matches the whole URL, query included; a slash may follow a string. Default: `/metrics`. */
  metricsPath?: string | RegExp;
  /** Another app that gets a route for `metricsPath`. */
  metricsApp?: Host;
  /**
   * Starts a server for `metricsPath` alone, which does not keep the process alive. Default: true
   * if `host` or `port` is given.
   */
  createServer?: boolean;
  /** Default: `127.0.0.1`. */
  host?: string;
  /** Default: 9991. */
  port?: number;

  /** Default: prom-client's global registry. */
  promRegistry?: Registry<RegistryContentType>;
  /**
   * `collectDefaultMetrics` adds prom-client's metrics of the process, to its own `register`, and
   * its `prefix` also applies to `up`.
   */
  promClient?: {
    collectDefaultMetrics?: DefaultMetricsCollectorConfiguration<RegistryContentType> | false;
  };
}
