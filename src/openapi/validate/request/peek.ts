import type { IncomingMessage } from 'node:http';
import { setImmediate as nextTurn } from 'node:timers/promises';

/**
 * Reads a body and puts it back, so that the app's own parser finds the stream as it came.
 * Undefined if it passes `maxBytes`, or if the client leaves.
 */
export async function peek(req: IncomingMessage, maxBytes: number): Promise<Buffer | undefined> {
  // Listening to an empty stream whose end is already on its way would use that end up.
  await nextTurn();
  if (req.destroyed) return undefined;
  if (req.complete && req.readableLength === 0) return Buffer.alloc(0);

  return new Promise((resolve) => {
    const chunks: Buffer[] = [];
    let size = 0;

    function finish(body?: Buffer): void {
      req.off('readable', read).off('close', finish);
      // Node needs a tick to notice that the listener is gone.
      process.nextTick(resolve, body);
    }

    function read(): void {
      while (req.readableLength > 0) {
        const chunk: Buffer = req.read();
        chunks.push(chunk);
        size += chunk.length;
      }
      if (!req.complete && size <= maxBytes) return;
      const body = Buffer.concat(chunks);
      req.unshift(body);
      finish(size <= maxBytes ? body : undefined);
    }

    req.on('readable', read).on('close', finish);
  });
}
