import { type Check, check } from '../support/checks.js';

/** One status, or a class of them. */
export type StatusFilter = number | `${1 | 2 | 3 | 4 | 5}xx`;

export const statusFilter: Check<StatusFilter> = check(
  "a status such as 200, or a class such as '2xx'",
  (value) =>
    typeof value === 'string'
      ? /^[1-5]xx$/.test(value)
      : Number.isInteger(value) && /^\d{3}$/.test(String(value)),
);

export function statusesIn(filter: StatusFilter): number[] {
  if (typeof filter === 'number') return [filter];
  return Array.from({ length: 100 }, (_, index) => Number(filter[0]) * 100 + index);
}
