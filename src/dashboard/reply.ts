import type { Response } from 'express';
import { chunks } from '../support/collections.js';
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

const ROWS_PER_PIECE = 20;

export function json(value: unknown): Reply {
  return { type: 'application/json', body: JSON.stringify(value) };
}

/** Like `json`, but it lets the event loop turn while it encodes many rows, down to bytes. */
export async function jsonWithRows({ rows, ...rest }: { rows: unknown[] }): Promise<Reply> {
  const head = JSON.stringify({ ...rest, rows: [] }).slice(0, -']}'.length);
  const pieces = [Buffer.from(head)];
  await forEachSliced(chunks(rows, ROWS_PER_PIECE).entries(), ([index, some]) =>
    pieces.push(Buffer.from((index > 0 ? ',' : '') + JSON.stringify(some).slice(1, -1))),
  );
  return { type: 'application/json', body: Buffer.concat([...pieces, Buffer.from(']}')]) };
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
