import type { Response } from 'express';
import type { ErrorCode } from '../support/errors.js';

type Headers = Record<string, string>;

export interface Reply {
  status?: number;
  type: string;
  body: string | Buffer;
  headers?: Headers;
}

export function json(value: unknown): Reply {
  return { type: 'application/json', body: JSON.stringify(value) };
}

export function errorReply(
  status: number,
  code: ErrorCode,
  message: string,
  headers?: Headers,
): Reply {
  return { ...json({ error: { code, message } }), status, headers };
}

export function send(res: Response, { status = 200, type, body, headers }: Reply): void {
  // A timeout middleware may have answered meanwhile.
  if (res.headersSent) return;
  res.status(status).set({
    'Content-Type': `${type}; charset=utf-8`,
    'Content-Length': String(Buffer.byteLength(body)),
    'Cache-Control': 'no-store',
    'X-Content-Type-Options': 'nosniff',
    ...headers,
  });
  res.end(body);
}
