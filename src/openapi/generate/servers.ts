import type { Request } from 'express';
import { RouteNode } from '../../express/route-node.js';
import { routingStateOf } from '../../express/routing-state.js';
import { variablesIn } from '../spec/servers.js';
import { templatesOf } from '../templates.js';

/** What comes before an app's own paths in a URL: empty, or a path that may hold `{variables}`. */
export type Prefix = string;

/** Clients choose the text, and `//host` would send a reader's credentials elsewhere. */
const SAFE_PREFIX = /^(\/[\w.~%@:+-]+)*$/;
const MAX_PREFIX_LENGTH = 200;

/** The prefixes of an app that is mounted at `mounts`. */
export function mountPrefixes(mounts: RouteNode[]): Prefix[] {
  return mounts.flatMap((site) => templatesOf(site).templates.map(({ path }) => trimmed(path)));
}

/** The prefix that this request came by. `stripped` is what a proxy is known to have removed. */
export function requestPrefix(req: Request, mounts: RouteNode[], stripped?: string): Prefix {
  const { segments } = routingStateOf(req).node;
  const mount = mounts.find((site) => site.segments.every((each, at) => each === segments[at]));
  const [path] = mountPrefixes([mount ?? RouteNode.root]);
  const own = req.baseUrl.split('/').slice(0, path?.split('/').length).join('/');
  return safe(stripped || forwardedPrefix(req)) + safe(own);
}

export function serversFor(prefixes: Prefix[], basePath: string): { url: string }[] | undefined {
  const urls = [...new Set(prefixes.map((prefix) => prefix + basePath))];
  if (urls.every((url) => url === '')) return undefined;
  return urls.map((url) => {
    const names = Object.fromEntries(variablesIn(url).map((name) => [name, { default: name }]));
    return { url: url || '/', ...(url.includes('{') && { variables: names }) };
  });
}

/** The path of a server's URL, which may be relative. */
export function pathOfServer(url: string): string {
  return trimmed(url.replace(/^([^/]*:)?\/\/[^/]*/, ''));
}

export function trimmed(path: string): string {
  return path.endsWith('/') ? path.slice(0, -1) : path;
}

/** Believed as far as Express's `trust proxy` setting believes the other forwarded headers. */
function forwardedPrefix(req: Request): string {
  const trusts = req.app?.get('trust proxy fn');
  const header = req.headers['x-forwarded-prefix'];
  return typeof header === 'string' && trusts?.(req.socket.remoteAddress, 0) ? trimmed(header) : '';
}

function safe(prefix: string): Prefix {
  return prefix.length <= MAX_PREFIX_LENGTH && SAFE_PREFIX.test(prefix) ? prefix : '';
}
