import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Request } from 'express';

/**
 * Reads a body and puts it back, so that the app's own parser finds the stream as it came.
 * Undefined if it passes `maxBytes`. If the client leaves first it never settles, since half a
 * request must not go on unchecked.
 */
export async function peek(req: Request, maxBytes: number): Promise<Buffer | undefined> {
  // Node drains an unread body only if nothing has touched the stream, so it is drained here.
  req.res?.once('finish', () => req.resume());
  // A listener on an empty stream would consume its 'end' event, which the app's parser needs.
  await nextTurn();
  if (req.complete && req.readableLength === 0 && !req.destroyed) return Buffer.alloc(0);

  return new Promise((resolve) => {
    const chunks: Buffer[] = [];
    let size = 0;

    req.on('readable', function read() {
      while (req.readableLength > 0 && !req.destroyed) {
        const chunk: Buffer = req.read();
        chunks.push(chunk);
        size += chunk.length;
      }
      if (req.destroyed || (!req.complete && size <= maxBytes)) return;
      const body = Buffer.concat(chunks);
      req.off('readable', read).unshift(body);
      // Node needs a tick to notice that the listener is gone.
      process.nextTick(resolve, size <= maxBytes ? body : undefined);
    });
  });
}

/**
 * Copies a body as the app reads it, without starting or delaying the stream. Undefined if it
 * passes `maxBytes`, or if the app never reads it.
 */
export function copyWhileRead(req: Request, maxBytes: number): Promise<Buffer | undefined> {
  const chunks: Buffer[] = [];
  let size = 0;

  function copy(chunk: Buffer | string): void {
    size += chunk.length;
    if (size <= maxBytes) chunks.push(Buffer.from(chunk));
  }

  // Unlike `on`, this does not make the stream flow.
  req.prependListener('data', copy);
  return new Promise((resolve) => {
    req.once('end', () => {
      // Node removes the listeners when it drains a body that nobody has read.
      const whole = size <= maxBytes && req.listeners('data').includes(copy);
      resolve(whole ? Buffer.concat(chunks) : undefined);
    });
  });
}

/** Whether nobody has read the body yet, and its bytes are plain UTF-8 that may fit the limit. */
export function isReadable(req: Request, maxBytes: number): boolean {
  const { 'content-length': length = 0, 'content-encoding': encoding = 'identity' } = req.headers;
  const charset = /charset="?([^";\s]+)/i.exec(req.headers['content-type'] ?? '')?.[1] ?? 'utf-8';
  const untouched = req.readableFlowing === null && !req.readableDidRead && !req.readableEncoding;
  const plain = encoding === 'identity' && /^(utf-?8|us-ascii)$/i.test(charset);
  return untouched && plain && Number(length) <= maxBytes;
}
