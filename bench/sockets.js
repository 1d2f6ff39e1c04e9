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

async function fire(worker, duration) {
  worker.address ??= await worker.ask('listen');
  const { port, urls } = worker.address;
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
    duration,
    setupClient,
  });
  if (result.errors + result.non2xx > 0) throw new Error('Some requests failed.');
  const { cpu, served } = await worker.ask('usage');
  return { cpu: cpu - before.cpu, served: served - before.served, seconds: result.duration };
}

export async function sockets({ uri, effort }) {
  const results = await interleave(
    NAMES.map((contender) => ({ contender, uri, ownTimer: true })),
    {
      processes: 1,
      rounds: effort.seconds,
      warmUp: { rounds: 5, run: (worker) => fire(worker, 2) },
      measure: (worker) => fire(worker, 2),
    },
  );
  const rate = (name) => per(results[NAMES.indexOf(name)], 'served', 'seconds');
  printTable(
    'Over loopback, with 64 connections',
    ['', 'CPU per request', 'requests a second'],
    NAMES.map((name, index) => [
      name,
      `${against(results[0], results[index]).ratio.toFixed(2)}x`,
      Math.round(rate(name)),
    ]),
  );
  const ratio = rate('Durable') / rate('awaited $inc');
  return [
    ['Durable: at least 3x the throughput of an awaited $inc', `${ratio.toFixed(1)}x`, ratio >= 3],
  ];
}
