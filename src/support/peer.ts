import { failure } from './errors.js';

/**
 * What to throw when loading an optional peer fails: an error with the install command if the
 * peer is missing, or else `error` itself.
 *
 * Write `require('name')` directly inside the `try`. Only there does an app's bundler include a
 * package that is installed, and accept one that is not.
 */
export function peerError(error: unknown, name: string, neededBy: string, install = name): unknown {
  if ((error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') return error;
  const message = `${neededBy} needs ${name}. Run: npm install ${install}`;
  return Object.assign(failure('TC_MISSING_PEER', message), { cause: error });
}
