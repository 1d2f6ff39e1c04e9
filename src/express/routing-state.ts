import type { IncomingMessage } from 'node:http';
import { type Declaration, declarationOf, UNKNOWN } from './declared-path.js';
import {
  type Layer,
  type Next,
  pathnameOf,
  type Request,
  type Router,
  readField,
} from './internals.js';
import { RequestMap } from './request-map.js';
import { RouteNode, type Segment } from './route-node.js';

/** One pass of a request through a router's layers, or through a route's handlers. */
interface Dispatch {
  readonly routing: RoutingState;
  readonly node: RouteNode;
  /** Undefined in a route's dispatch. */
  readonly router: Router | undefined;
  readonly baseUrl: string;
}

/** All that is kept per request. */
export class RoutingState {
  /** Where the handler that was last called sits. */
  node: RouteNode;
  /** The last route that ran. */
  route: RouteNode | undefined = undefined;
  /** Earlier routes, which passed the request on. */
  passed: RouteNode[] | undefined = undefined;
  /** The dispatch that has begun but not yet reached a layer. */
  starting: Dispatch | undefined = undefined;

  constructor(
    readonly root: Router | undefined,
    readonly origin: RouteNode,
  ) {
    this.node = origin;
  }
}

/** Express makes a `next` for each dispatch. Keeping it there spares a stack that must be unwound. */
const DISPATCH = Symbol('traffic-counter run');
type DispatchNext = Next & { [DISPATCH]?: Dispatch };

const states = new RequestMap<RoutingState>();

/** A request that no known router has seen gets a state without a `root`. */
export function routingStateOf(req: IncomingMessage): RoutingState {
  return states.get(req) ?? begin(req, undefined, RouteNode.root.child(UNKNOWN));
}

function begin(req: IncomingMessage, root: Router | undefined, origin: RouteNode): RoutingState {
  const routing = new RoutingState(root, origin);
  states.set(req, routing);
  return routing;
}

export function enterRouter(router: Router, req: Request): void {
  const baseUrl = readField(req, 'baseUrl') ?? '';
  let routing = states.get(req);
  // A base URL ahead of the first router was stripped by something that this code cannot see.
  if (!routing?.root)
    routing = begin(req, router, baseUrl ? RouteNode.root.child(UNKNOWN) : RouteNode.root);

  let node = routing.node;
  // `app.handle(req, res)` from a handler routes the request afresh.
  if (router === routing.root) node = routing.origin;
  // A router that serves as a route's handler sees the same URL as the route did.
  else if (node.segment?.kind === 'route') node = node.parent ?? node;
  routing.starting = { routing, node, router, baseUrl };
}

export function enterLayer(layer: Layer, req: Request, next: DispatchNext): void {
  const dispatch = next[DISPATCH] ?? claimDispatch(req, next);
  if (!dispatch) return;
  const { routing, router } = dispatch;

  if (!router) {
    routing.node = dispatch.node;
    if (routing.route === dispatch.node) return;
    if (routing.route) routing.passed = [...(routing.passed ?? []), routing.route];
    routing.route = dispatch.node;
    return;
  }

  const declaration = declarationOf(layer);
  const node = dispatch.node.child(
    declaration.only ?? pick(declaration, req, router, dispatch.baseUrl),
  );
  // A route counts as run at its first handler: HEAD also enters routes that have none for it.
  if (layer.route) routing.starting = { routing, node, router: undefined, baseUrl: '' };
  else routing.node = node;
}

function claimDispatch(req: Request, next: DispatchNext): Dispatch | undefined {
  const dispatch = states.get(req)?.starting;
  next[DISPATCH] = dispatch;
  return dispatch;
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
