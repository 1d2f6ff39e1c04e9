import type { Response } from 'express';
import type { ErrorCode } from '../support/errors.js';
import { forEachSliced } from '../support/time-slice.js';

type Headers = Record<string, string>;

export interface Reply {
  status?: number;
  type: string;
  body: string | Buffer;
  headers?: Headers;
  /** With the table of all paths: the reply for their chart, which was read in the same pass. */
  chart?: Reply;
}

export function json(value: unknown): Reply {
  return { type: 'application/json', body: JSON.stringify(value) };
}

/** Like `json`, but it lets the event loop turn while it encodes many rows. */
export async function jsonWithRows({ rows, ...rest }: { rows: unknown[] }): Promise<Reply> {
  const texts: string[] = [];
  await forEachSliced(rows, (row) => texts.push(JSON.stringify(row)));
  const head = JSON.stringify({ ...rest, rows: [] }).slice(0, -']}'.length);
  return { type: 'application/json', body: `${head}${texts.join(',')}]}` };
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
