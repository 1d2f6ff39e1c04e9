import { performance } from 'node:perf_hooks';
import type { Request } from 'express';
import type { Engine } from '../../engine/engine.js';
import { type App, type Router, unwrap } from '../../express/internals.js';
import { routingStateOf } from '../../express/routing-state.js';
import { withCode } from '../../support/errors.js';
import { observedOperation } from '../observe/describe.js';
import { Observations } from '../observe/observations.js';
import { Descriptions } from './descriptions.js';
import { buildDocument, type Contributor } from './document.js';
import { type Placement, placementOf } from './mounts.js';
import type { GeneratorSettings } from './options.js';
import type { ComponentRegistry } from './registry.js';
import { mountPrefixes, type Prefix, requestPrefix } from './servers.js';
import { readTraffic, type Traffic, trafficContributor } from './traffic.js';
import type { GeneratedDocument } from './types.js';

/** The least time between reads of the store, so that a public document cannot keep it busy. */
const REFRESH_INTERVAL_MS = 5000;

/** Builds documents from the annotations, the observed shapes and the traffic. */
export class Generator {
  readonly observations: Observations | undefined;
  /** The outermost router, once a request has shown it. */
  root: Router | undefined = undefined;
  readonly #engine: Engine;
  readonly #descriptions: Descriptions;
  #traffic: Traffic | undefined = undefined;
  #refresh: { done: Promise<void>; staleAt: number } | undefined = undefined;

  constructor(
    private readonly registry: ComponentRegistry,
    private readonly settings: GeneratorSettings,
  ) {
    this.#engine = settings.counter;
    this.#descriptions = new Descriptions(settings.descriptions);
    this.observations = settings.observe && new Observations(this.#engine, settings.observe);
  }

  forApp(host: App | Router): GeneratedDocument {
    const placement = placementOf(host, this.root);
    return this.#build(placement, mountPrefixes(placement.mounts));
  }

  /**
   * The document of the app that the request has reached. If the store is down, older data is used.
   */
  async forRequest(req: Request, stripped?: string): Promise<GeneratedDocument> {
    const { root } = routingStateOf(req);
    const placement = placementOf((unwrap(req.app) ?? root) as App | Router, root);
    const prefix = requestPrefix(req, placement.mounts, stripped);
    await this.#refreshIfStale();
    return this.#build(placement, [prefix]);
  }

  /** Saves and loads the observed shapes, and reads the traffic. */
  async refresh(): Promise<void> {
    const { traffic } = this.settings;
    await this.observations?.sync();
    if (!traffic) return;
    const window = { TimeUnit: traffic.timeUnit, Length: traffic.length };
    this.#traffic = await this.#engine.read((reader) => readTraffic(reader, window));
  }

  #refreshIfStale(): Promise<void> {
    if (this.#refresh && performance.now() < this.#refresh.staleAt) return this.#refresh.done;
    const refresh = {
      staleAt: Infinity,
      done: this.refresh()
        .catch((error) => {
          const reported = withCode(error, 'TC_READ_FAILED', 'Could not read the store');
          this.#engine.notifier.fail('ReportError', reported);
        })
        .finally(() => {
          refresh.staleAt = performance.now() + REFRESH_INTERVAL_MS;
        }),
    };
    this.#refresh = refresh;
    return refresh.done;
  }

  #build(placement: Placement, prefixes: Prefix[]): GeneratedDocument {
    const { registry, observations } = this;
    const { notifier } = this.#engine;
    const contributors: Contributor[] = [(info) => this.#descriptions.describe(info)];
    if (observations) {
      contributors.push((info, written) =>
        observedOperation(observations.get(info), info.method, written, registry.dialect),
      );
    }
    if (this.#traffic)
      contributors.push(
        trafficContributor(this.#traffic, this.#engine.countedRoutes(placement.root).counted),
      );

    const { basePath, exclude } = this.settings;
    const warn = notifier.warn.bind(notifier);
    const build = { registry, placement, prefixes, basePath, exclude, contributors, warn };
    const document = buildDocument(build);
    const unused = this.#descriptions.unused();
    if (unused) warn(unused);
    return document;
  }
}
