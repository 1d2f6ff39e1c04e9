import type { Response } from 'express';

// The changes that a docs page needs in the app's Content-Security-Policy, such as helmet's.

const HEADER = 'Content-Security-Policy';

/** Drops the directive that would have a browser fetch a plain HTTP page's files over HTTPS. */
export function allowPlainHttp(res: Response): void {
  const policy = res.getHeader(HEADER);
  if (policy === undefined) return;
  const allow = (text: unknown): string =>
    String(text).replace(/(^|[;,]) *upgrade-insecure-requests *(?:;|(?=,|$))/gi, '$1');
  res.setHeader(HEADER, Array.isArray(policy) ? policy.map(allow) : allow(policy));
}

/**
 * Allows the blob worker that Redoc's search needs, unless the app's policy has a rule for workers.
 */
export function allowBlobWorker(res: Response): boolean {
  const policy = res.getHeader(HEADER);
  if (policy === undefined) return true;
  if (typeof policy !== 'string' || policy.includes(',')) return false;
  const sources = /(?:^|;)\s*(?:worker|child)-src([^;]*)/i.exec(policy)?.[1];
  if (sources === undefined) res.setHeader(HEADER, `${policy};worker-src blob:`);
  return sources?.includes('blob:') ?? true;
}
