import { inspect } from 'node:util';
import type { ErrorCode } from './error-code.js';

export type { ErrorCode };

/** Any error or warning of this package. */
export type CodedError = Error & { code: ErrorCode };

/** An error for something that went wrong at run time. The cause's message is added to its own. */
export function failure(code: ErrorCode, message: string, cause?: unknown): CodedError {
  if (cause === undefined) return Object.assign(new Error(message), { code });
  const reason = cause instanceof Error ? cause.message : show(cause);
  return Object.assign(new Error(`${message}: ${reason}`, { cause }), { code });
}

/** A TypeError for a wrong argument. The message should state the fix. */
export function argumentError(
  message: string,
  code: ErrorCode = 'TC_INVALID_ARGUMENT',
): CodedError {
  return Object.assign(new TypeError(message), { code });
}

/** Whether an error is one of this package's. */
export function hasCode(error: unknown): error is CodedError {
  return error instanceof Error && 'code' in error && String(error.code).startsWith('TC_');
}

/** Wraps another library's error in one with a code. One of this package is returned as it is. */
export function withCode(error: unknown, code: ErrorCode, message: string): CodedError {
  return hasCode(error) ? error : failure(code, message, error);
}

/** Quotes a value for a message, briefly, since it may be a whole app or a client's text. */
export function show(value: unknown): string {
  const text = inspect(value, { depth: 0, maxStringLength: 80, breakLength: Infinity });
  return text.length > 120 ? `${text.slice(0, 120)}…` : text;
}
