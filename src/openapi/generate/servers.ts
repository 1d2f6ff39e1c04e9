import type { Request } from 'express';
import { RouteNode } from '../../express/route-node.js';
import { routingStateOf } from '../../express/routing-state.js';
import { variablesIn } from '../loader/servers.js';
import { templatesOf } from '../templates.js';

/** What comes before an app's own paths in a URL: empty, or a path that may hold `{variables}`. */
export type Prefix = string;

/**
 * A client supplies the prefix, and `//host` would send a reader's credentials to another server.
 */
const SAFE_PREFIX = /^(\/[\w.~%@:+-]+)*$/;
const MAX_PREFIX_LENGTH = 200;

/** The prefixes of an app that is mounted at `mounts`. */
export function mountPrefixes(mounts: RouteNode[]): Prefix[] {
  return mounts.flatMap((node) =>
    templatesOf(node).templates.map(({ path }) => withoutFinalSlash(path)),
  );
}

/** The prefix of this request's URL. `stripped` is what a proxy is known to have removed. */
export function requestPrefix(req: Request, mounts: RouteNode[], stripped?: string): Prefix {
  const { segments } = routingStateOf(req).node;
  const mount = mounts.find((node) => node.segments.every((each, at) => each === segments[at]));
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
  return withoutFinalSlash(url.replace(/^([^/]*:)?\/\/[^/]*/, ''));
}

export function withoutFinalSlash(path: string): string {
  return path.endsWith('/') ? path.slice(0, -1) : path;
}

/** `X-Forwarded-Prefix`, if Express's `trust proxy` setting trusts the sender. */
function forwardedPrefix(req: Request): string {
  const trusts = req.app?.get('trust proxy fn');
  const header = req.headers['x-forwarded-prefix'];
  return typeof header === 'string' && trusts?.(req.socket.remoteAddress, 0)
    ? withoutFinalSlash(header)
    : '';
}

function safe(prefix: string): Prefix {
  return prefix.length <= MAX_PREFIX_LENGTH && SAFE_PREFIX.test(prefix) ? prefix : '';
}
