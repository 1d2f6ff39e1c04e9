import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MemoryStore, openStore } from '../../src/store/open.js';
import { addTo } from '../../src/store/sums.js';
import { DAY_MS, HOUR_MS, TimeUnit } from '../../src/time/units.js';
import { drivers, freshDb, mongoUri } from '../support/mongo.js';

const T0 = Date.UTC(2100, 0, 1);
const deadline = { signal: new AbortController().signal, ms: 20_000 };
const always = { from: 0, to: 2 * T0, now: T0 };
const unit = TimeUnit.Hour;
const hourly = (...names) => names.map((name) => ({ name, unit }));

const delta = (fields) => ({
  name: '/a',
  unit,
  start: T0,
  expires: T0 + DAY_MS,
  counts: { GET: 1 },
  latency: {},
  breakdowns: [],
  ...fields,
});
const batch = (sequence, deltas, fields) => ({
  writer: 'w',
  sequence,
  deltas,
  routes: [],
  maxValues: 3,
  ...fields,
});

function tenants(values, total) {
  const map = new Map(Object.entries(values));
  return delta({
    breakdowns: [
      { dimension: 'tenant', values: map, total: total ?? [...map.values()].reduce(addTo, {}) },
    ],
  });
}

const backends = [
  { backend: 'memory', target: () => new MemoryStore() },
  ...(mongoUri ? drivers : []).map(({ driver, MongoClient }) => ({
    backend: `MongoDB, driver ${driver}`,
    target: () => freshDb({ Client: MongoClient }),
  })),
];

describe.each(backends)('$backend', ({ target }) => {
  async function open() {
    const store = openStore(target(), { collection: 'counts', createIndexes: true });
    expect(await store.prepare(deadline)).toEqual([]);
    const write = async (...args) =>
      expect(await store.write(batch(...args), deadline)).toEqual([]);
    const total = async (query) =>
      (await store.sum({ window: always, sources: hourly('/a'), ...query }, deadline))[0]?.sums;
    const values = async (query) => {
      const base = {
        window: always,
        sources: hourly('/a'),
        dimension: 'tenant',
        keys: ['views'],
        limit: 100,
      };
      return (await store.breakdown({ ...base, ...query }, deadline)).map((row) => [
        row.value,
        row.views,
      ]);
    };
    return { store, write, total, values };
  }

  test('adds up batches, and histograms only when asked', async () => {
    const { write, total } = await open();
    await write(1, [
      delta({ counts: { GET: 2, 'GET 200': 2 }, latency: { 'GET b9': 2, 'GET ms': 0.5 } }),
    ]);
    await write(2, [delta({ counts: { GET: 2 ** 31, POST: 1 }, latency: { 'GET ms': 0.25 } })]);
    expect(await total()).toEqual({ GET: 2 ** 31 + 2, POST: 1, 'GET 200': 2 });
    expect(await total({ latency: true })).toMatchObject({ 'GET b9': 2, 'GET ms': 0.75 });
  });

  test('applies a batch once, be it repeated or late', async () => {
    const { write, total, values } = await open();
    const deltas = [tenants({ acme: { views: 1 } })];
    for (const sequence of [1, 1, 2, 1, 2]) await write(sequence, deltas);
    await write(1, deltas, { writer: 'another' });
    expect(await total()).toEqual({ GET: 3 });
    expect(await values()).toEqual([['acme', 3]]);
  });

  test('takes two deltas for one bucket in one batch', async () => {
    const { write, total, values } = await open();
    await write(1, [tenants({ a: { views: 1 } }), tenants({ a: { views: 1 }, b: { views: 1 } })]);
    expect(await total()).toEqual({ GET: 2 });
    expect(await total({ sources: hourly('/a', '/b') })).toEqual({ GET: 2 });
    expect(await values()).toEqual([
      ['a', 2],
      ['b', 1],
    ]);
  });

  test('a window includes both ends, and the longest retention wins', async () => {
    const { write, total } = await open();
    await write(
      1,
      [0, 1, 2, 3].map((hour) =>
        delta({ start: T0 + hour * HOUR_MS, counts: { GET: 10 ** hour } }),
      ),
    );
    await write(2, [delta({ expires: T0 + 2 * DAY_MS })]);
    await write(3, [delta({ expires: T0 + 1 })]);
    expect(await total({ window: { from: T0 + HOUR_MS, to: T0 + 2 * HOUR_MS, now: T0 } })).toEqual({
      GET: 110,
    });
    expect(await total({ window: { ...always, now: T0 + DAY_MS } })).toEqual({ GET: 3 });
    expect(await total({ window: { ...always, now: T0 + 2 * DAY_MS } })).toBeUndefined();
  });

  test('any window and rows sum the live buckets, whichever documents serve them', async () => {
    const { store, write } = await open();
    const names = ['/a', '/b', '/c'];
    const all = names.flatMap((name, n) =>
      Array.from({ length: 24 * 6 }, (_, hour) => {
        const start = T0 + hour * HOUR_MS;
        return delta({
          name,
          start,
          expires: start + (30 + 40 * n) * HOUR_MS,
          counts: { GET: 1 + hour * (n + 1) },
        });
      }),
    );
    await write(1, all);

    const instant = fc
      .oneof(
        fc.integer({ min: -2, max: 160 }),
        fc.integer({ min: 0, max: 7 }).map((day) => day * 24),
      )
      .map((hour) => T0 + hour * HOUR_MS);
    const property = fc.asyncProperty(
      fc.uniqueArray(instant, { minLength: 2, maxLength: 5 }),
      instant,
      async (times, now) => {
        const edges = times.toSorted((a, b) => a - b);
        const window = { from: edges[0], to: edges.pop(), now };
        const expected = {};
        for (const { name, start, expires, counts } of all) {
          if (start < window.from || start > window.to || expires <= now) continue;
          addTo(expected, { [`${name} ${edges.findLast((edge) => edge <= start)}`]: counts.GET });
        }
        const rows = await store.sum(
          { window, sources: hourly(...names), byName: true, byTime: edges },
          deadline,
        );
        expect(
          Object.fromEntries(rows.map((row) => [`${row.name} ${row.start}`, row.sums.GET])),
        ).toEqual(expected);
      },
    );
    await fc.assert(property, { seed: 7, numRuns: 120 });
  });

  test('caps values over all writers, and keeps known ones and the total exact', async () => {
    const { write, values } = await open();
    await write(1, [tenants({ a: { views: 5, 200: 5 }, b: { views: 4, 500: 4 } })]);
    await write(1, [tenants({ c: { views: 3, 200: 3 } })], { writer: 'second' });
    await write(
      1,
      [tenants({ d: { views: 1, 200: 1 }, a: { views: 1, 404: 1 } }, { views: 9, 200: 8, 404: 1 })],
      { writer: 'third' },
    );
    expect(await values()).toEqual([
      ['(other)', 8],
      ['a', 6],
      ['b', 4],
      ['c', 3],
    ]);
    expect(await values({ keys: ['404', '500'] })).toEqual([
      ['b', 4],
      ['a', 1],
    ]);
    expect(await values({ limit: 1 })).toEqual([['(other)', 8]]);
  });

  test('names, dimensions and values are only ever text', async () => {
    const { store, write, values } = await open();
    const texts = [
      '$values',
      '$$ROOT',
      'a.b',
      '__proto__',
      'nul\0',
      '',
      '日本語',
      '😀',
      '{"$gt":""}',
    ];
    for (const [index, text] of texts.entries()) {
      const breakdown = {
        dimension: text,
        total: { views: 1 },
        values: new Map([[text, { views: 1 }]]),
      };
      await write(index + 1, [
        delta({ name: text, breakdowns: [breakdown], seen: { first: T0, last: { GET: T0 } } }),
      ]);
      expect(await store.breakdownSources(text, always, deadline)).toEqual(hourly(text));
      expect(await values({ sources: hourly(text), dimension: text })).toEqual([[text, 1]]);
      expect(await store.paths(text, deadline)).toMatchObject([{ name: text }]);
    }
  });

  test("lists a path's live breakdowns, once per unit", async () => {
    const { store, write } = await open();
    const by = (dimension, fields) =>
      delta({ breakdowns: [{ dimension, total: { views: 1 }, values: new Map() }], ...fields });
    await write(1, [
      by('tenant'),
      by('tenant', { start: T0 + HOUR_MS }),
      by('url', { unit: TimeUnit.Day }),
      by('expired', { start: T0 - HOUR_MS, expires: T0 }),
      by('later', { start: T0 + 2 * HOUR_MS }),
      by('elsewhere', { name: '/b' }),
    ]);
    const found = await store.dimensions('/a', { ...always, to: T0 + HOUR_MS }, deadline);
    expect(found.sort((a, b) => a.unit - b.unit)).toEqual([
      { dimension: 'tenant', unit },
      { dimension: 'url', unit: TimeUnit.Day },
    ]);
  });

  test('splits what would not fit one command', async () => {
    const { write, values } = await open();
    const many = Object.fromEntries(
      Array.from({ length: 2000 }, (_, n) => [`${n}`.padEnd(200, '語'), { views: 1 }]),
    );
    const names = Array.from({ length: 9 }, (_, n) => `/${n}`);
    await write(
      1,
      names.map((name) => ({ ...tenants(many), name })),
      { maxValues: 2000 },
    );
    const rows = await values({ sources: hourly(...names), limit: 10_000 });
    expect(rows).toHaveLength(2000);
    expect(rows.every(([, views]) => views === 9)).toBe(true);
  });

  test('paths and routes keep their earliest and latest times', async () => {
    const { store, write } = await open();
    const note = (since, lastRun) => ({ routes: [{ name: '/r', since, lastRun }] });
    await write(1, [delta({ seen: { first: 5, last: { GET: 9, PUT: 6 } } })], note(3, {}));
    await write(2, [delta({ seen: { first: 4, last: { GET: 8 } } })], note(4, { GET: 7 }));
    expect(await store.paths(undefined, deadline)).toEqual([
      { name: '/a', unit, firstSeen: 4, lastSeen: { GET: 9, PUT: 6 }, expires: T0 + DAY_MS },
    ]);
    expect(await store.routeNotes(deadline)).toEqual([
      { name: '/r', since: 3, lastRun: { GET: 7 } },
    ]);
  });

  test('of several writers of one state, one wins', async () => {
    const { store } = await open();
    for (const version of [0, 1]) {
      const swaps = ['1', '2', '3'].map((json) =>
        store.swapState({ key: 'a:😀', version, json }, deadline),
      );
      expect((await Promise.all(swaps)).filter(Boolean)).toHaveLength(1);
    }
    await store.swapState({ key: 'b:x', version: 0, json: '0' }, deadline);
    expect(await store.states('a:', deadline)).toMatchObject([{ key: 'a:😀', version: 2 }]);
  });
});
