import type { OutgoingHttpHeader, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { groupBy } from '../../support/collections.js';

/** A response as the app sent it, before any compression. */
export interface SentResponse {
  readonly status: number;
  /** By lower-case name. */
  readonly headers: OutgoingHttpHeaders;
  /** Undefined for a stream, a body past the size limit, and one that the app encoded itself. */
  readonly body: Buffer | undefined;
}

export type Head = Omit<SentResponse, 'body'>;

/** The headers among the arguments of `writeHead`: an object, a list of pairs or a flat list. */
export function headersIn(args: unknown[]): [string, OutgoingHttpHeader][] {
  const given = args.findLast((arg) => typeof arg === 'object' && arg !== null) ?? {};
  if (!Array.isArray(given)) return Object.entries(given);
  const pairs: [string, string][] = Array.isArray(given[0])
    ? given
    : given.flatMap((name, index) => (index % 2 === 0 ? [[name, given[index + 1]]] : []));
  return Array.from(
    groupBy(pairs, ([name]) => String(name).toLowerCase()),
    ([name, same]) => {
      const values = same.flatMap(([, value]) => value);
      return [name, values.length === 1 ? (values[0] as string) : values];
    },
  );
}

/** The status and headers so far, with those of a call to `writeHead` that is about to be made. */
export function headOf(res: ServerResponse, writeHeadArgs: unknown[] = []): Head {
  const headers = res.getHeaders();
  for (const [name, value] of headersIn(writeHeadArgs)) headers[name.toLowerCase()] = value;
  return { status: Number(writeHeadArgs[0] ?? res.statusCode), headers };
}

/** The bytes among the arguments of `end`, if they are plain and within the limit. */
export function bodyIn(
  [chunk, encoding]: unknown[],
  { headers }: Head,
  maxBytes: number,
): Buffer | undefined {
  if ((headers['content-encoding'] ?? 'identity') !== 'identity') return undefined;
  if (chunk instanceof Uint8Array) {
    if (chunk.length > maxBytes) return undefined;
    return Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
  }
  if (typeof chunk !== 'string') return Buffer.alloc(0);
  const charset = typeof encoding === 'string' && Buffer.isEncoding(encoding) ? encoding : 'utf8';
  return Buffer.byteLength(chunk, charset) > maxBytes ? undefined : Buffer.from(chunk, charset);
}
