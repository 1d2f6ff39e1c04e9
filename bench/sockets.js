import autocannon from 'autocannon';
import { against, interleave, median, printTable } from './measure.js';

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
  return { cpu: cpu / (served - before.served), rate: result.requests.total / result.duration };
}

export async function sockets({ uri, effort }) {
  const results = await interleave(
    NAMES.map((contender) => ({ contender, uri })),
    {
      processes: 1,
      rounds: Math.ceil(effort.rounds / 2),
      warmUp: (worker) => fire(worker, 8),
      measure: (worker) => fire(worker, 3),
    },
  );
  const column = (name, key) => results[NAMES.indexOf(name)].map((result) => result[key]);
  printTable(
    'Over loopback, with 64 connections',
    ['', 'CPU per request', 'requests a second'],
    NAMES.map((name) => [
      name,
      `${against(column('bare', 'cpu'), column(name, 'cpu')).ratio.toFixed(2)}x`,
      Math.round(median(column(name, 'rate'))),
    ]),
  );
  const { ratio } = against(column('awaited $inc', 'rate'), column('Durable', 'rate'));
  return [
    ['Durable: at least 3x the throughput of an awaited $inc', `${ratio.toFixed(1)}x`, ratio >= 3],
  ];
}
