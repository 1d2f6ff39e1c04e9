import type { NextFunction, Request, Response } from 'express';
import { responseTrackerOf } from '../../express/response-tracker.js';

export interface Reply {
  type: string;
  body: string | Buffer;
  /** Spares hashing a large body for each request. */
  etag?: string;
}

export function isRead({ method }: Request): boolean {
  return method === 'GET' || method === 'HEAD';
}

/** Answers with what `make` gives, or passes the request on if that is nothing or it fails. */
export function reply(
  req: Request,
  res: Response,
  next: NextFunction,
  make: () => Promise<Reply | undefined>,
): void {
  make()
    .then((made) => {
      if (!made) return next();
      responseTrackerOf(req, res).uncounted = true;
      if (made.etag) res.setHeader('ETag', made.etag);
      // Private, because `servers` depends on the prefix that the request used.
      res.setHeader('Cache-Control', 'private, no-cache');
      res.setHeader('Content-Type', `${made.type}; charset=utf-8`);
      res.setHeader('X-Content-Type-Options', 'nosniff');
      res.send(made.body);
    })
    .catch(next);
}
