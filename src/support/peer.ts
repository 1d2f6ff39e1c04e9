import { failure } from './errors.js';

/**
 * Loads an optional peer when it is first needed. The caller passes `() => require('name')`,
 * spelt out, so that bundlers can follow it.
 */
export function loadPeer<T>(name: string, neededBy: string, load: () => T, install = name): T {
  try {
    return load();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw error;
    const missing = failure(
      'TC_MISSING_PEER',
      `${neededBy} needs ${name}. Run: npm install ${install}`,
    );
    throw Object.assign(missing, { cause: error });
  }
}
