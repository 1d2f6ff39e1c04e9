import { createHash, timingSafeEqual } from 'node:crypto';
import type { Request } from 'express';
import { type Check, isRecord, options } from '../support/checks.js';
import { argumentError, failure } from '../support/errors.js';
import type { Notifier } from '../support/notifier.js';
import { errorReply, type Reply } from './reply.js';

/**
 * A user name and password for Basic authentication. Each may come straight from `process.env`:
 * an undefined one is refused at start-up.
 */
export interface Credentials {
  user: string | undefined;
  password: string | undefined;
}

/** Who may see the dashboard: credentials, or a function that must return or resolve to `true`. */
export type Authorize = ((req: Request) => boolean | Promise<boolean>) | Credentials;

// These checks quote no value, since it may be a password.

const secret: Check<string> = (value, label) => {
  if (typeof value === 'string' && value !== '') return value;
  throw argumentError(`${label} must be a non-empty string. Is its environment variable set?`);
};

const credentials = options<Record<keyof Credentials, string>>({ user: secret, password: secret });

export const authorize: Check<Authorize> = (value, label) => {
  if (typeof value === 'function') return value as Authorize;
  if (!isRecord(value)) {
    throw argumentError(
      `${label} is required, so that the counts are never public by accident. Pass (req) => boolean, or { user, password }.`,
    );
  }
  const checked = credentials(value, label);
  if (!checked.user.includes(':')) return checked;
  throw argumentError(
    `${label}.user cannot hold a colon in Basic authentication. Choose another name.`,
  );
};

const FORBIDDEN = errorReply(403, 'TC_ACCESS_DENIED', 'You may not see this dashboard.');
const CHALLENGE = errorReply(401, 'TC_ACCESS_DENIED', 'Sign in to see this dashboard.', {
  'WWW-Authenticate': 'Basic realm="traffic-counter", charset="UTF-8"',
});

/** Returns a function that gives the reply that refuses a request, or undefined if it is allowed. */
export function createAccessCheck(
  rule: Authorize,
  notifier: Notifier,
): (req: Request) => Promise<Reply | undefined> {
  if (typeof rule !== 'function') {
    const expected = digest(`${rule.user}:${rule.password}`);
    return async ({ headers }) => {
      const [, encoded = ''] = /^Basic +(\S+)$/i.exec(headers.authorization ?? '') ?? [];
      const offered = digest(Buffer.from(encoded, 'base64'));
      return timingSafeEqual(offered, expected) ? undefined : CHALLENGE;
    };
  }

  return async (req) => {
    try {
      if ((await rule(req)) === true) return undefined;
    } catch (error) {
      notifier.fail(
        'ReportError',
        failure('TC_AUTHORIZE_FAILED', "The dashboard's authorize threw, so it denied", error),
      );
    }
    return FORBIDDEN;
  };
}

/** All digests are equally long, so the time to compare two does not reveal the secret's length. */
function digest(data: string | Buffer): Buffer {
  return createHash('sha256').update(data).digest();
}
