import { declarationOf } from '../../express/declaration.js';
import { type App, type Router, routerOf } from '../../express/internals.js';
import { Site } from '../../express/site.js';
import { routerBehind } from '../../express/sub-apps.js';

/** The app that a document describes, and its place in the outermost one, where names start. */
export interface Placement {
  host: App | Router;
  root: App | Router;
  /** Where `host` is mounted; the root site if it is the outermost. */
  mounts: Site[];
}

/** `knownRoot` is the outermost router that requests have come through, if any have. */
export function placementOf(host: App | Router, knownRoot?: Router): Placement {
  const target = routerOf(host);
  for (const root of [knownRoot, outermost(host)]) {
    const mounts = root ? search(routerOf(root), target, Site.root, []) : [];
    if (root && mounts.length > 0) return { host, root, mounts };
  }
  return { host, root: host, mounts: [Site.root] };
}

/** The names that a site of the host is counted and observed under. */
export function namesOf(site: Site, { mounts }: Placement): string[] {
  return mounts.map(
    (mount) => site.segments.reduce((at, segment) => at.child(segment), mount).name,
  );
}

function outermost(host: App | Router): App | Router {
  const { parent } = host as { parent?: App };
  return parent ? outermost(parent) : host;
}

function search(
  router: Router | undefined,
  target: Router | undefined,
  at: Site,
  via: Router[],
): Site[] {
  if (!router || via.includes(router)) return [];
  if (router === target) return [at];
  return router.stack.flatMap((layer) => {
    const inner = layer.route ? undefined : routerBehind(layer, router);
    const segments = inner ? declarationOf(layer).segments() : [];
    return segments.flatMap((segment) =>
      search(inner, target, at.child(segment), [...via, router]),
    );
  });
}
