import { inspect } from 'node:util';

/** Stable across releases; each has an entry in docs/errors.md. */
export type ErrorCode = `TC_${string}`;

/** Any error or warning of this package. */
export type CodedError = Error & { code: ErrorCode };

/** An error for something that went wrong at run time. */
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

export function hasCode(error: unknown): error is CodedError {
  return error instanceof Error && 'code' in error && String(error.code).startsWith('TC_');
}

/** Gives a foreign error a code, and leaves one of ours as it is. */
export function withCode(error: unknown, code: ErrorCode, message: string): CodedError {
  return hasCode(error) ? error : failure(code, message, error);
}

/** Quotes a value for a message, briefly, since it may be a whole app or a client's text. */
export function show(value: unknown): string {
  const text = inspect(value, { depth: 0, maxStringLength: 80, breakLength: Infinity });
  return text.length > 120 ? `${text.slice(0, 120)}…` : text;
}
