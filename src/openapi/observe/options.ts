import type { Request } from 'express';
import { check, func, integer, optional, options, withDefault } from '../../support/checks.js';

/** How much traffic is looked at, and how closely. */
export interface ObserveOptions {
  /** The share of requests to look at. Default: 1. */
  sampleRate?: number;
  /** The most requests to look at in a second. Default: 50. */
  maxPerSecond?: number;
  /** A larger body is not read. Default: 65,536. */
  maxBodyBytes?: number;
  /** Values nested deeper in a body get a schema that allows anything. Default: 8. */
  maxDepth?: number;
  /** An object with more keys is taken for a map. Default: 100. */
  maxKeys?: number;
  /** Runs before routing, and leaves out the requests for which it returns true. */
  skip?: (req: Request) => unknown;
  /** Keeps these shapes apart from others in the store; a new one starts afresh. Default: `'default'`. */
  namespace?: string;
}

export type ObserveSettings = Required<Omit<ObserveOptions, 'skip'>> & Pick<ObserveOptions, 'skip'>;

export const observeSettings = options<ObserveSettings>({
  sampleRate: withDefault(
    check('a share from 0 to 1', (value) => typeof value === 'number' && value >= 0 && value <= 1),
    1,
  ),
  maxPerSecond: withDefault(integer(1), 50),
  maxBodyBytes: withDefault(integer(0, 2 ** 24), 2 ** 16),
  maxDepth: withDefault(integer(1, 32), 8),
  maxKeys: withDefault(integer(1, 1000), 100),
  skip: optional(func()),
  namespace: withDefault(
    check(
      "up to 64 letters, digits, '.', '-' and '_'",
      (value) => typeof value === 'string' && /^[\w.-]{1,64}$/.test(value),
    ),
    'default',
  ),
});
