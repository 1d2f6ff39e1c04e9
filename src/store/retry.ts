const FIRST_RETRY_MS = 50;
export const LONGEST_RETRY_MS = 5000;
/** While a caller waits, its deadline is the limit, so retries need not spare the database. */
export const AWAITED_RETRY_MS = 200;

/** Jittered, so that processes do not all return to a recovering server at once. */
export function retryDelay(failures: number, longestMs = LONGEST_RETRY_MS): number {
  return Math.min(FIRST_RETRY_MS * 2 ** failures, longestMs) * (1 - Math.random() / 2);
}
