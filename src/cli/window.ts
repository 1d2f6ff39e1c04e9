import type { DateRange, WindowParams } from '../reports/reader.js';
import { argumentError } from '../support/errors.js';
import { DAY_MS, HOUR_MS, MINUTE_MS, TimeUnit } from '../time/units.js';
import { badValue, type Flags } from './flags.js';

const UNIT_MS: Record<string, number> = {
  m: MINUTE_MS,
  h: HOUR_MS,
  d: DAY_MS,
  w: 7 * DAY_MS,
  y: 365 * DAY_MS,
};
const LONGEST_MS = 50 * 365 * DAY_MS;

/** The window that `--since`, or `--from` and `--to`, ask for. */
export function windowFrom({ since, from, to }: Flags, byDefault = '1d'): WindowParams | DateRange {
  if (from === undefined) {
    if (to !== undefined) throw argumentError('--to needs --from.');
    return lastStretch(since ?? byDefault);
  }
  if (since !== undefined) throw argumentError('Give either --since or --from, but not both.');
  const From = timeIn('from', from);
  const To = to === undefined ? undefined : timeIn('to', to);
  if (From.getTime() > Date.now()) throw badValue('from', 'in the past', from);
  if (To && To <= From) throw argumentError('--to must be after --from. The end is exclusive.');
  return { From, To };
}

/** Goes back by the finest unit that `CountAll(app)` keeps for so long, and so starts where a bucket does. */
function lastStretch(text: string): WindowParams {
  const [, count, unit = ''] = /^(\d+)([mhdwy])$/.exec(text) ?? [];
  const ms = Number(count) * (UNIT_MS[unit] ?? 0);
  if (!(ms > 0 && ms <= LONGEST_MS))
    throw badValue('since', 'a length such as 90m, 12h, 7d, 2w or 1y, of up to 50 years', text);
  if (ms <= DAY_MS) return { TimeUnit: TimeUnit.Minute, Length: ms / MINUTE_MS };
  if (ms <= 90 * DAY_MS) return { TimeUnit: TimeUnit.Hour, Length: Math.ceil(ms / HOUR_MS) };
  return { TimeUnit: TimeUnit.Day, Length: Math.ceil(ms / DAY_MS) };
}

function timeIn(flag: 'from' | 'to', text: string): Date {
  const [, day] = /^(\d{4}-\d\d-\d\d)(?:[T ][\d:.]{5,18}(?:Z|[+-]\d\d:?\d\d))?$/.exec(text) ?? [];
  const time = new Date(text);
  // Date would take 30 February for a day in March.
  if (day && time.getTime() >= 0 && new Date(day).toJSON()?.startsWith(day)) return time;
  const expected = 'a date such as 2030-01-31, or a time with its zone such as 2030-01-31T12:00Z';
  throw badValue(flag, expected, text);
}
