import type { Request } from 'express';
import type { ResponseTracker } from '../../express/response-tracker.js';
import { ERRORS } from '../../store/sums.js';
import type { UnitSet } from '../../store/unit-set.js';
import type { CountedRequest } from '../counted-request.js';
import type { ErrorLog } from './error-log.js';
import type { ErrorGrouper } from './grouper.js';

/** Returns the function that counts a request's error, if it has had one by its end. */
export function errorRecorder(
  grouper: ErrorGrouper,
  log: ErrorLog,
  units: UnitSet,
): (counted: CountedRequest, tracker: ResponseTracker) => void {
  function record(counted: CountedRequest, { failure, res }: ResponseTracker): void {
    const group = failure && grouper.group(failure.thrown, res.req as Request);
    if (!group) return;
    const { period } = counted.addValue(ERRORS, group.id, units);
    log.note(group, Date.now(), Math.max(...period.buckets.map(([, , expires]) => expires)));
  }

  return (counted, tracker) => {
    if (tracker.status !== 0) record(counted, tracker);
    else tracker.observe({ ended: () => record(counted, tracker) });
  };
}
