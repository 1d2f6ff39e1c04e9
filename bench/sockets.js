import autocannon from 'autocannon';
import { against, interleave, per, printTable } from './measure.js';

const NAMES = [
  'bare',
  'bare again',
  'CountTraffic',
  'CountAll',
  'express-prom-bundle',
  'awaited $inc',
  'Durable',
];

/** Requests go round the first `routes` routes. */
async function fire(worker, routes) {
  worker.address ??= await worker.ask('listen');
  const { port } = worker.address;
  const urls = worker.address.urls.slice(0, routes);
  const before = await worker.ask('usage');
  // Each connection starts elsewhere in the list, as independent clients would.
  let offset = 0;
  const setupClient = (client) => {
    offset = (offset + 37) % urls.length;
    client.setRequests([...urls.slice(offset), ...urls.slice(0, offset)].map((path) => ({ path })));
  };
  const result = await autocannon({
    url: `http://127.0.0.1:${port}`,
    connections: 64,
    duration: 2,
    setupClient,
  });
  if (result.errors + result.non2xx > 0) throw new Error('Some requests failed.');
  const { cpu, served } = await worker.ask('usage');
  return { cpu: cpu - before.cpu, served: served - before.served, seconds: result.duration };
}

export async function sockets({ uri, effort }) {
  const results = await interleave(
    NAMES.map((contender) => ({ contender, uri })),
    {
      processes: 1,
      rounds: effort.seconds,
      warmUp: { rounds: 4, run: (worker) => fire(worker, 200) },
      measure: async (worker) => ({ one: await fire(worker, 1), all: await fire(worker, 200) }),
    },
  );
  const runs = (name, spread) => results[NAMES.indexOf(name)].map((result) => result[spread]);
  const rate = (name, spread) => per(runs(name, spread), 'served', 'seconds');
  const cells = (name, spread) => [
    `${against(runs('bare', spread), runs(name, spread)).ratio.toFixed(2)}x`,
    Math.round(rate(name, spread)),
  ];
  printTable(
    'Over loopback, with 64 connections',
    ['', 'CPU, one route', 'requests a second', 'CPU, 200 routes', 'requests a second'],
    NAMES.map((name) => [name, ...cells(name, 'one'), ...cells(name, 'all')]),
  );
  const gain = (name, spread) => rate(name, spread) / rate('awaited $inc', spread);
  const times = (name, spread) => `${gain(name, spread).toFixed(1)}x`;
  return [
    [
      'Durable: over 200 routes, 1.8x the throughput of an awaited $inc',
      `${times('Durable', 'all')} (bare: ${times('bare', 'all')})`,
      gain('Durable', 'all') >= 1.8,
    ],
  ];
}
