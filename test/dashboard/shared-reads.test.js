import { expect, onTestFinished, test, vi } from 'vitest';
import { LARGE_READ, REUSE_MS, SharedReads } from '../../src/dashboard/api/shared-reads.js';
import { engineOf } from '../../src/engine/registry.js';
import { seed, serveDashboard } from './support.js';

test('requests that arrive during a read share it, if they are the same and are allowed', async () => {
  let arrived = 0;
  let letGo;
  const allArrived = new Promise((resolve) => {
    letGo = resolve;
  });
  const { send, counter } = await serveDashboard({
    authorize(req) {
      if (++arrived === 4) setImmediate(letGo);
      return !req.get('x-stranger');
    },
  });
  await seed(counter, [{}]);
  const engine = engineOf(counter, 'counter');
  const read = engine.read.bind(engine);
  const reads = vi
    .spyOn(engine, 'read')
    .mockImplementation((...args) => allArrived.then(() => read(...args)));

  const replies = await Promise.all([
    send('/traffic/api/summary?range=1h&path=/a'),
    send('/traffic/api/summary?path=/a&range=1h'),
    send('/traffic/api/summary?range=1h&path=/b'),
    send('/traffic/api/summary?range=1h&path=/a', { headers: { 'x-stranger': 'yes' } }),
  ]);
  expect(replies.map(({ status }) => status)).toEqual([200, 200, 200, 403]);
  expect(replies.slice(0, 3).map(({ text }) => text)).toEqual([
    '{"GET /a 200":1}',
    '{"GET /a 200":1}',
    '{}',
  ]);
  expect(reads).toHaveBeenCalledTimes(2);
});

test("a large read is reused, and the same app's small ones stay fresh", async () => {
  const { api, counter } = await serveDashboard();
  await seed(
    counter,
    Array.from({ length: LARGE_READ }, (_, n) => ({ name: `/r/${n}` })),
  );
  const views = async (query) => (await api(`series?${query}`)).total.views;
  expect([await views('path=/r/0'), await views('')]).toEqual([1, LARGE_READ]);
  await seed(counter, [{ name: '/r/0' }]);
  expect([await views('path=/r/0'), await views('')]).toEqual([2, LARGE_READ]);
});

/** Returns a function that asks for a key, and says whether that took a read. */
function largeReads() {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const shared = new SharedReads();
  return async (key, body = '') => {
    const read = vi.fn(async () => ({ reply: { body }, size: LARGE_READ }));
    await shared.get(key, read);
    return read.mock.calls.length > 0;
  };
}

test('a large read is made again after ten seconds', async () => {
  const isRead = largeReads();
  await isRead('a');
  vi.advanceTimersByTime(REUSE_MS - 1);
  expect(await isRead('a')).toBe(false);
  vi.advanceTimersByTime(1);
  expect(await isRead('a')).toBe(true);
});

test.each([
  ['number', 51, ''],
  ['length', 3, 'x'.repeat(6_000_000)],
])('kept replies are limited in %s, and the oldest goes', async (_, count, body) => {
  const isRead = largeReads();
  for (let n = 0; n < count; n++) await isRead(`${n}`, body);
  expect([await isRead('1'), await isRead('0')]).toEqual([false, true]);
});
