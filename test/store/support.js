import express from 'express';
import { TimeUnit } from '../../src/index.js';
import { freshCounter } from '../support/counter.js';
import { ok, serve } from '../support/express.js';

export const documents = (db) => db.collection('traffic_counter');

/** An app that counts `/a` and `/b`. A request that cannot be counted gets the error's code. */
export async function counted(db, { unit = TimeUnit.Hour, length = 2, options, ...settings } = {}) {
  const counter = await freshCounter(db, { TimeoutMs: 20_000, ...settings });
  const app = express();
  app.get(['/a', '/b'], counter.CountTraffic(unit, length, app, options), ok);
  app.use((error, _req, res, _next) => res.status(503).send(error.code));
  return { counter, ...(await serve(app)) };
}

/** The names of the commands from now on. The client needs `monitorCommands`. */
export function watchCommands(db) {
  const commands = [];
  db.client.on('commandStarted', ({ commandName }) => commands.push(commandName));
  return commands;
}

/** A `Db` whose commands fail with what its `refuse(command)` returns, if that is an error. */
export function refusing(real) {
  const db = Object.assign(Object.create(real), {
    refuse: () => undefined,
    command(command, options) {
      const error = db.refuse(command);
      return error ? Promise.reject(error) : real.command(command, options);
    },
  });
  return db;
}
