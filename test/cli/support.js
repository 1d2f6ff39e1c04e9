import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { resolve } from 'node:path';
import express from 'express';
import { MongoClient } from 'mongodb';
import { onTestFinished } from 'vitest';
import { Create } from '../../src/index.js';
import { inParallel, listen } from '../support/http.js';

export const BIN = resolve('dist/lib/cli.cjs');

/** Starts a program without the developer's own settings. `ended` resolves to `{ code, out, err }`. */
export function start(program, args, { env, ...options } = {}) {
  const own = { MONGODB_URI: undefined, TRAFFIC_COUNTER_PASSWORD: undefined };
  const child = spawn(program, args, { env: { ...process.env, ...own, ...env }, ...options });
  onTestFinished(() => void child.kill('SIGKILL'));
  const printed = { out: '', err: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (printed.out += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (printed.err += text));
  const ended = once(child, 'close').then(([code]) => ({ code, ...printed }));
  return { child, ended };
}

/** Starts the command. `line` is an array, or arguments with spaces between them. */
export function startCli(line, MONGODB_URI, env) {
  const args = Array.isArray(line) ? line : line.split(' ').filter(Boolean);
  return start(process.execPath, [BIN, ...args], { env: { MONGODB_URI, ...env } });
}

export const cli = (...args) => startCli(...args).ended;

/** The URL that a dashboard prints. */
export async function urlOf({ child, ended }) {
  const failed = ended.then(({ err }) => Promise.reject(new Error(err)));
  const [text] = await Promise.race([once(child.stdout, 'data'), failed]);
  return new URL(text.trim());
}

/** A table's cells, line by line. */
export const cellsOf = (table) =>
  table
    .trimEnd()
    .split('\n')
    .map((line) => line.trim().split(/ {2,}/));

/** Runs a shop for some requests, each `[line, times, customer]`. `/pay` fails if `isBroken`. */
export async function runShop(uri, requests, { isBroken, ...options } = {}) {
  const client = new MongoClient(uri);
  const counter = Create().on('RequestError', () => {});
  await counter.Setup(client.db(), options);
  const app = express().set('env', 'test').set('traffic-counter name', 'shop');
  const customer = (req) => decodeURIComponent(req.get('x-customer'));
  app.use(counter.CountAll(app, { Errors: true, By: { customer } }));
  app.get('/orders/:id', (req, res) => res.sendStatus(req.params.id === '0' ? 404 : 200));
  app.post('/pay', (_req, res) => {
    if (isBroken) throw new RangeError('The card was refused');
    res.end();
  });
  app.delete('/legacy', (_req, res) => res.end());

  const { send, close } = await listen(app);
  for (const [line, times = 1, name = 'acme'] of requests) {
    const headers = { 'x-customer': encodeURIComponent(name) };
    await inParallel(times, 1, () => send(line, { headers }));
  }
  close();
  await counter.Close().finally(() => client.close());
}
