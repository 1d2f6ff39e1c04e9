import { performance } from 'node:perf_hooks';
import { setImmediate as yieldToEventLoop } from 'node:timers/promises';

const SLICE_MS = 2;

/** When work first asked since the event loop last turned. */
let busySince: number | undefined;

/** Whether the caller has held the event loop long enough, and should `await pause()`. */
export function sliceIsOver(): boolean {
  if (busySince !== undefined) return performance.now() - busySince > SLICE_MS;
  busySince = performance.now();
  void yieldToEventLoop().then(() => {
    busySince = undefined;
  });
  return false;
}

export function pause(): Promise<void> {
  return yieldToEventLoop();
}

/** For the gaps between steps that each take a few milliseconds. */
export async function pauseIfDue(): Promise<void> {
  if (sliceIsOver()) await pause();
}

/** A loop that lets the app's requests through every few milliseconds. */
export async function forEachSliced<T>(
  items: Iterable<T>,
  visit: (item: T) => void,
): Promise<void> {
  for (const item of items) {
    if (sliceIsOver()) await pause();
    visit(item);
  }
}
