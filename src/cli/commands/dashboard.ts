import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { type AddressInfo, isIP, isIPv6 } from 'node:net';
import { hostname } from 'node:os';
import express, { type Express } from 'express';
import { storedInventory } from '../../reports/stored-routes.js';
import { argumentError, failure } from '../../support/errors.js';
import { badValue, type Flags } from '../flags.js';
import type { Command } from './command.js';
import { NO_STORED_ROUTES } from './unused.js';

const USER = 'admin';
const LOOPBACK = ['127.0.0.1', 'localhost', '::1'];
const HOST_NAME = /^[\w.-]+$/;

export const dashboard: Command = {
  summary: 'Serve the dashboard on this machine, and print its URL',
  flags: ['port', 'host', 'allow-host'],
  examples: [
    'traffic-counter dashboard --port 4000',
    'TRAFFIC_COUNTER_PASSWORD=... traffic-counter dashboard --host 0.0.0.0',
  ],
  prepare(flags) {
    const { host = '127.0.0.1', port = '0' } = flags;
    if (!/^\d{1,5}$/.test(port) || Number(port) > 65535)
      throw badValue('port', 'a number from 0 to 65535', port);
    if (!isIP(host) && !HOST_NAME.test(host)) throw badValue('host', 'an address', host);
    // Not a flag, since other users of a machine can read a process's arguments.
    const password = process.env.TRAFFIC_COUNTER_PASSWORD || undefined;
    if (!password && (!LOOPBACK.includes(host) || flags['allow-host'])) {
      throw argumentError(
        `With --${flags['allow-host'] ? 'allow-host' : 'host'}, others may reach the dashboard, so it needs a password. Set TRAFFIC_COUNTER_PASSWORD.`,
      );
    }
    const isOwnHost = hostCheck(host, flags);

    return async ({ counter, engine, database }, messages) => {
      // Loaded here, so that the other commands start sooner.
      const { dashboard: middleware } = await import('../../dashboard/index.js');
      counter.on('ReportError', (error) => messages.warn(error));
      const app = express().disable('x-powered-by');
      app.use((req, res, next) => {
        if (isOwnHost(req.headers.host)) return next();
        res.status(403).type('text').send('This host name is not allowed. See --allow-host.\n');
      });
      const authorize = password ? { user: USER, password } : () => true;
      const note = (await engine.read(storedInventory)) ? undefined : NO_STORED_ROUTES;
      app.use(middleware({ app, counter, authorize, title: database, note }));

      const server = await listen(app, host, Number(port));
      const stopped = Promise.race([once(process, 'SIGINT'), once(process, 'SIGTERM')]);
      process.stdout.write(`${urlOf(server)}\n`);
      messages.note(`${password ? `Sign in as ${USER}. ` : ''}Press Ctrl+C to stop.`);
      messages.release();
      await stopped;
      server.close().closeAllConnections();
      return 0;
    };
  },
};

/**
 * A web page can point its own domain at this machine, and then read whatever answers there. So
 * only names that are known to be ours are answered. The port may differ, as through an SSH tunnel.
 */
function hostCheck(host: string, flags: Flags): (header: string | undefined) => boolean {
  const extra = flags['allow-host']?.split(',').map((name) => name.trim()) ?? [];
  const odd = extra.find((name) => !HOST_NAME.test(name));
  if (odd !== undefined) throw badValue('allow-host', 'host names without a port', odd);
  const isShared = !LOOPBACK.includes(host);
  const names = [...LOOPBACK, ...extra, ...(isShared ? [host, hostname()] : [])];
  const allowed = new Set(names.map((name) => name.toLowerCase()));

  return (header = '') => {
    const [, bracketed, plain] = /^(?:\[(.+)\]|([^:]+))(?::\d+)?$/.exec(header) ?? [];
    const name = (bracketed ?? plain ?? '').toLowerCase();
    return allowed.has(name) || (isShared && isIP(name) !== 0);
  };
}

async function listen(app: Express, host: string, port: number): Promise<Server> {
  const server = createServer(app).listen(port, host);
  await once(server, 'listening').catch((error) => {
    throw failure('TC_INVALID_ARGUMENT', 'Could not listen. Try another --port or --host', error);
  });
  return server;
}

function urlOf(server: Server): string {
  const { address, port } = server.address() as AddressInfo;
  if (address === '0.0.0.0' || address === '::') return `http://127.0.0.1:${port}/`;
  return `http://${isIPv6(address) ? `[${address}]` : address}:${port}/`;
}
