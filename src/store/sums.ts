import { METHODS } from 'node:http';

/**
 * Numbers that merge by addition. The keys are part of the storage format:
 * `GET` (views), `GET 200` (a status), `GET b45` (a histogram bin), `GET ms` (total duration).
 * A breakdown value has `views` and bare statuses.
 */
export type Sums = Record<string, number>;

export const VIEWS = 'views';

/** The method of counts imported from 0.4.6, which kept none. */
export const UNKNOWN_METHOD = '(unknown)';

const KNOWN_METHODS = new Set(METHODS);

/** Methods become field names, and middleware can set `req.method` to anything. */
export function storedMethod(method: string | undefined): string {
  return method !== undefined && KNOWN_METHODS.has(method) ? method : 'OTHER';
}

export const statusKey = (method: string, status: number): string => `${method} ${status}`;
export const binKey = (method: string, bin: number): string => `${method} b${bin}`;
export const durationKey = (method: string): string => `${method} ms`;

export type ParsedKey = { method: string } & (
  | { kind: 'views' | 'duration' }
  | { kind: 'status'; status: number }
  | { kind: 'bin'; bin: number }
);

export function parseKey(key: string): ParsedKey {
  const [method = '', rest] = key.split(' ');
  if (rest === undefined) return { method, kind: 'views' };
  if (rest === 'ms') return { method, kind: 'duration' };
  if (rest.startsWith('b')) return { method, kind: 'bin', bin: Number(rest.slice(1)) };
  return { method, kind: 'status', status: Number(rest) };
}

export function addTo(target: Sums, more: Sums): Sums {
  for (const key in more) target[key] = (target[key] ?? 0) + (more[key] ?? 0);
  return target;
}

export function sumOf(sums: Sums, keys: readonly string[]): number {
  return keys.reduce((total, key) => total + (sums[key] ?? 0), 0);
}

export function viewsIn(counts: Sums): number {
  return sumOf(
    counts,
    Object.keys(counts).filter((key) => parseKey(key).kind === 'views'),
  );
}
