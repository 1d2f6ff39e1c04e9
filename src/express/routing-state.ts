import type { IncomingMessage } from 'node:http';
import { type Declaration, declarationOf, UNKNOWN } from './declaration.js';
import { type Layer, type Next, pathnameOf, peek, type Request, type Router } from './internals.js';
import { RequestMap } from './request-map.js';
import { RouteNode, type Segment } from './route-node.js';

/** One pass of a request through a router's layers, or through a route's handlers. */
interface Run {
  readonly trace: RoutingState;
  readonly site: RouteNode;
  /** Undefined in a route's run. */
  readonly router: Router | undefined;
  readonly baseUrl: string;
}

/** All that is kept per request. */
export class RoutingState {
  /** Where the handler that was last called sits. */
  site: RouteNode;
  /** The last route that ran. */
  route: RouteNode | undefined = undefined;
  /** Earlier routes, which passed the request on. */
  passed: RouteNode[] | undefined = undefined;
  /** The run that has begun but not yet reached a layer. */
  starting: Run | undefined = undefined;

  constructor(
    readonly root: Router | undefined,
    readonly origin: RouteNode,
  ) {
    this.site = origin;
  }
}

/** Each run has its own `next`, so a run is kept there and nothing ever needs to be popped. */
const RUN = Symbol('traffic-counter run');
type RunningNext = Next & { [RUN]?: Run };

const traces = new RequestMap<RoutingState>();

/** A request that no known router has seen gets a trace without a `root`. */
export function routingStateOf(req: IncomingMessage): RoutingState {
  return traces.get(req) ?? begin(req, undefined, RouteNode.root.child(UNKNOWN));
}

function begin(req: IncomingMessage, root: Router | undefined, origin: RouteNode): RoutingState {
  const trace = new RoutingState(root, origin);
  traces.set(req, trace);
  return trace;
}

export function enterRouter(router: Router, req: Request): void {
  const baseUrl = peek(req, 'baseUrl') ?? '';
  let trace = traces.get(req);
  // A base URL ahead of the first router was stripped by something that this code cannot see.
  if (!trace?.root)
    trace = begin(req, router, baseUrl ? RouteNode.root.child(UNKNOWN) : RouteNode.root);

  let site = trace.site;
  // `app.handle(req, res)` from a handler routes the request afresh.
  if (router === trace.root) site = trace.origin;
  // A router that serves as a route's handler sees the same URL as the route did.
  else if (site.segment?.kind === 'route') site = site.parent ?? site;
  trace.starting = { trace, site, router, baseUrl };
}

export function enterLayer(layer: Layer, req: Request, next: RunningNext): void {
  const run = next[RUN] ?? adopt(req, next);
  if (!run) return;
  const { trace, router } = run;

  if (!router) {
    trace.site = run.site;
    if (trace.route === run.site) return;
    if (trace.route) trace.passed = [...(trace.passed ?? []), trace.route];
    trace.route = run.site;
    return;
  }

  const declaration = declarationOf(layer);
  const site = run.site.child(declaration.only ?? pick(declaration, req, router, run.baseUrl));
  // A route counts as run at its first handler: HEAD also enters routes that have none for it.
  if (layer.route) trace.starting = { trace, site, router: undefined, baseUrl: '' };
  else trace.site = site;
}

function adopt(req: Request, next: RunningNext): Run | undefined {
  const run = traces.get(req)?.starting;
  next[RUN] = run;
  return run;
}

function pick(declaration: Declaration, req: Request, router: Router, baseUrl: string): Segment {
  // A mount has already moved the part that it matched from `url` to `baseUrl`.
  const path = (req.baseUrl ?? '').slice(baseUrl.length) + pathnameOf(req.url);
  try {
    return declaration.pick(path, router);
  } catch {
    return UNKNOWN;
  }
}
