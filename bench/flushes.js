import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import { BSON, MongoClient } from 'mongodb';
import { Create } from '../dist/index.js';
import { directCounting, typicalRequests } from './direct.js';
import { median, printTable } from './measure.js';

const SECONDS = 10;

async function setUp(uri, options, settings) {
  const client = await MongoClient.connect(uri, options);
  const counter = Create();
  await counter.Setup(client.db('flushes'), settings);
  const count = directCounting(counter, express(), 24);
  const next = typicalRequests();
  return {
    client,
    counter,
    serve(requests, routes) {
      for (let n = 0; n < requests; n++) count(`/area/:org/group/item${n % routes}/:id`, ...next());
    },
    close: () => counter.Close().then(() => client.close()),
  };
}

async function commandsPerSecond(uri, rate, routes) {
  const { client, counter, serve, close } = await setUp(uri, { monitorCommands: true });
  serve(routes, routes);
  await counter.Flush();
  const sent = [];
  client.on('commandStarted', ({ command }) => sent.push(command));
  const start = performance.now();
  for (let step = 1; step <= SECONDS * 4; step++) {
    serve(rate / 4, routes);
    await sleep(Math.max(0, start + step * 250 - performance.now()));
  }
  const commands = sent.length;
  const bytes = median(
    sent.flatMap(({ updates }) => updates.map((update) => BSON.calculateObjectSize(update))),
  );
  await counter.Flush();
  sent.length = 0;
  await sleep(3000);
  const idle = sent.length;
  await close();
  return { rate, routes, busy: commands / SECONDS, idle, bytes };
}

/** The longest pause of the event loop in each of several flushes, with every route busy. */
async function stalls(uri, routes) {
  const { counter, serve, close } = await setUp(uri, {}, { FlushIntervalMs: 1e6 });
  const longest = [];
  for (let flush = 0; flush < 25; flush++) {
    serve(8000, routes);
    const delay = monitorEventLoopDelay({ resolution: 1 });
    delay.enable();
    await sleep(20);
    await counter.Flush();
    delay.disable();
    longest.push(delay.max / 1e6);
  }
  await close();
  // The first few run before V8 has compiled them.
  return {
    first: longest[0],
    median: median(longest.slice(5)),
    max: Math.max(...longest.slice(5)),
  };
}

export async function flushes({ uri }) {
  const runs = [];
  for (const [rate, routes] of [
    [200, 50],
    [40_000, 200],
    [8000, 2000],
  ])
    runs.push(await commandsPerSecond(uri, rate, routes));
  printTable(
    'Database commands',
    [
      'requests a second',
      'busy routes',
      'commands a second',
      'commands in 3 idle seconds',
      'bytes per update',
    ],
    runs.map(({ rate, routes, busy, idle, bytes }) => [rate, routes, busy.toFixed(1), idle, bytes]),
  );
  const stall = await stalls(uri, 2000);
  return [
    [
      'One command a second at any request rate, none while idle',
      runs
        .slice(0, 2)
        .map(({ busy, rate }) => `${busy.toFixed(1)} at ${rate}/s`)
        .join(', '),
      runs.slice(0, 2).every(({ busy, idle }) => busy <= 1 && idle === 0),
    ],
    [
      'A flush of 2,000 routes stalls for under 20 ms',
      `median ${stall.median.toFixed(0)} ms, worst ${stall.max.toFixed(0)} ms, the first ${stall.first.toFixed(0)} ms`,
      stall.max < 20,
    ],
  ];
}
