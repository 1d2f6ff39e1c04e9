import { performance } from 'node:perf_hooks';
import type { Request } from 'express';
import type { Engine } from '../../engine/engine.js';
import { type App, type Router, unwrap } from '../../express/internals.js';
import { routingStateOf } from '../../express/routing-state.js';
import { withCode } from '../../support/errors.js';
import { observedOperation } from '../observe/describe.js';
import { Memory } from '../observe/memory.js';
import { Descriptions } from './descriptions.js';
import { buildDocument, type Contributor } from './document.js';
import { type Placement, placementOf } from './mounts.js';
import type { Settings } from './options.js';
import { mountPrefixes, type Prefix, requestPrefix } from './servers.js';
import type { Source } from './source.js';
import { readTraffic, type Traffic, trafficContributor } from './traffic.js';
import type { GeneratedDocument } from './types.js';

/** The document is often public, and its readers must not be able to keep the database busy. */
const REFRESH_INTERVAL_MS = 5000;

/** Brings together what is written, what was observed and what was counted. */
export class Generator {
  readonly memory: Memory | undefined;
  /** The outermost router, once a request has shown it. */
  root: Router | undefined = undefined;
  readonly #engine: Engine;
  readonly #descriptions: Descriptions;
  #traffic: Traffic | undefined = undefined;
  #refresh: { done: Promise<void>; staleAt: number } | undefined = undefined;

  constructor(
    private readonly source: Source,
    private readonly settings: Settings,
  ) {
    this.#engine = settings.counter;
    this.#descriptions = new Descriptions(settings.descriptions);
    this.memory = settings.observe && new Memory(this.#engine, settings.observe);
  }

  forApp(host: App | Router): GeneratedDocument {
    const placement = placementOf(host, this.root);
    return this.#build(placement, mountPrefixes(placement.mounts));
  }

  /** The document of the app that the request has reached. A store that is down only makes it older. */
  async forRequest(req: Request, stripped?: string): Promise<GeneratedDocument> {
    const { root } = routingStateOf(req);
    const placement = placementOf((unwrap(req.app) ?? root) as App | Router, root);
    const prefix = requestPrefix(req, placement.mounts, stripped);
    await this.#refreshIfStale();
    return this.#build(placement, [prefix]);
  }

  /** Exchanges shapes with the store, and reads the traffic. */
  async refresh(): Promise<void> {
    const { traffic } = this.settings;
    await this.memory?.sync();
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
    const { source, memory } = this;
    const { notifier } = this.#engine;
    const contributors: Contributor[] = [(subject) => this.#descriptions.describe(subject)];
    if (memory) {
      contributors.push((subject, written) =>
        observedOperation(memory.recall(subject), subject.method, written, source.dialect),
      );
    }
    if (this.#traffic)
      contributors.push(
        trafficContributor(this.#traffic, this.#engine.countedRoutes(placement.root)),
      );

    const { basePath, exclude } = this.settings;
    const warn = notifier.warn.bind(notifier);
    const plan = { source, placement, prefixes, basePath, exclude, contributors, warn };
    const document = buildDocument(plan);
    const unused = this.#descriptions.unused();
    if (unused) warn(unused);
    return document;
  }
}
