import { EventEmitter } from 'node:events';
import { performance } from 'node:perf_hooks';
import { seededRandom } from './measure.js';

/**
 * Returns a function that counts one request for a name, with a chosen duration. It calls the real
 * middleware without HTTP, for measurements that need millions of requests or weeks of history.
 */
export function directCounting(counter, app, length) {
  let name;
  const middleware = counter.CountAll(counter.TimeUnit.Hour, length, app, { Name: () => name });
  const { now } = performance;
  return (wanted, ms, statusCode = 200) => {
    const res = Object.assign(new EventEmitter(), { statusCode });
    name = wanted;
    const end = performance.now();
    performance.now = () => end - ms;
    middleware({ method: 'GET' }, res, () => {});
    performance.now = () => end;
    res.emit('finish');
    performance.now = now;
  };
}

/** Repeatable log-normal durations around 20 ms, and 3% errors. */
export function typicalRequests() {
  const random = seededRandom();
  return () => [
    20 * Math.exp(0.7 * Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random())),
    random() < 0.03 ? 500 : 200,
  ];
}
