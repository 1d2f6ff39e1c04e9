import { readFileSync, statSync } from 'node:fs';
import { FETCH_TIMEOUT_MS, MAX_BYTES, TOO_LARGE } from './limits.js';

export function readLocal(file: string): Buffer {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats) throw new Error('There is no such file.');
  if (!stats.isFile()) throw new Error('It is not a file.');
  if (stats.size > MAX_BYTES) throw new Error(TOO_LARGE);
  return readFileSync(file);
}

/** Follows no redirect, which could lead to an origin that was not allowed. */
export async function readRemote(url: URL): Promise<Buffer> {
  const signal = AbortSignal.timeout(FETCH_TIMEOUT_MS);
  const { status, body } = await fetch(url, { redirect: 'manual', signal });
  if (status !== 200) {
    await body?.cancel();
    throw new Error(`The server answered ${status}.`);
  }
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    size += chunk.length;
    if (size > MAX_BYTES) throw new Error(TOO_LARGE);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
