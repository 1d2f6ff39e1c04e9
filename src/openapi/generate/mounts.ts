import type { App, Router } from '../../express/internals.js';
import { mountsOf } from '../../express/mounts.js';
import { RouteNode } from '../../express/route-node.js';

/** The app that a document describes, and its place in the outermost one, where names start. */
export interface Placement {
  host: App | Router;
  root: App | Router;
  /** Where `host` is mounted. Just the root node if it is the outermost app. */
  mounts: RouteNode[];
}

/** `knownRoot` is the outermost router that requests have come through, if any have. */
export function placementOf(host: App | Router, knownRoot?: Router): Placement {
  for (const root of [knownRoot, outermost(host)]) {
    const mounts = root ? mountsOf(host, root) : [];
    if (root && mounts.length > 0) return { host, root, mounts };
  }
  return { host, root: host, mounts: [RouteNode.root] };
}

/** The names that a route of the host is counted and observed under. */
export function namesOf(node: RouteNode, { mounts }: Placement): string[] {
  return mounts.map(
    (mount) => node.segments.reduce((at, segment) => at.child(segment), mount).name,
  );
}

function outermost(host: App | Router): App | Router {
  const { parent } = host as { parent?: App };
  return parent ? outermost(parent) : host;
}
