import type { ServerResponse } from 'node:http';
import type { Closing } from './connection.js';
import { headerOf, isEventStream, readField } from './internals.js';
import type { RoutingState } from './routing-state.js';

/** nginx's status for a connection that closed before the response was complete. */
export const CLIENT_LEFT = 499;
export const SWITCHING_PROTOCOLS = 101;
const SERVER_ERROR = 500;

/** The status of a response that was sent to its end. */
export function statusWhenFinished(res: ServerResponse, { failedLate }: RoutingState): number {
  return failedLate === 'before end' ? statusOfFailure(res) : statusOf(res);
}

/**
 * The status of a response whose connection closes before Node calls it finished. `bodyBytes` is
 * how much of the body was written, or undefined if not even the head was.
 */
export function statusWhenClosed(
  res: ServerResponse,
  routing: RoutingState,
  { flushed, failed }: Closing,
  bodyBytes: number | undefined,
): number {
  if (flushed && bodyBytes !== undefined && isWhole(res, bodyBytes) && !failed)
    return statusWhenFinished(res, routing);
  if (failed || routing.failedLate) return statusOfFailure(res);
  // An event stream has done its job once the headers are out, however long it stays open.
  return bodyBytes !== undefined && isEventStream(res) ? statusOf(res) : CLIENT_LEFT;
}

/** A client that has all of Content-Length may leave before the app calls `end()`. */
function isWhole(res: ServerResponse, bodyBytes: number): boolean {
  if (res.req?.method === 'HEAD' || res.statusCode === 204 || res.statusCode === 304) return true;
  const length = headerOf(res, 'content-length');
  if (length !== undefined) return bodyBytes >= Number(length);
  // Under HTTP/2, a reset ends the stream itself, and the app may still call `end()` afterwards.
  return res.writableEnded && !(res as { stream?: { aborted?: boolean } }).stream?.aborted;
}

function statusOfFailure(res: ServerResponse): number {
  return Math.max(statusOf(res), SERVER_ERROR);
}

/** Node checks a status only as it sends the headers, and later code can still set anything. */
function statusOf(res: ServerResponse): number {
  const status = readField(res, 'statusCode') | 0;
  return status >= 100 && status <= 999 ? status : SERVER_ERROR;
}
