import express from 'express';
import { MemoryStore } from '../../src/index.js';
import { freshCounter } from '../support/counter.js';
import { serve } from '../support/express.js';
import { serveDashboard } from './support.js';

/** Markup, quotes, the characters of a URL, and a word too long for a phone. */
export const ODD = `<img src=x onerror=alert(1)>"'&#%+/${'long'.repeat(25)}`;

function chargeCard() {
  throw new TypeError('card.token is not a function');
}

/** Callers name themselves in `?tenant`. If it is `broken`, the checkout fails for acme. */
function addShop(app, { CountAll }, broken) {
  app.use(CountAll(app, { Errors: true, Urls: true, By: { tenant: (req) => req.query.tenant } }));
  app.post('/checkout', (req, res) => {
    if (broken && req.query.tenant === 'acme') chargeCard();
    res.sendStatus(201);
  });
  app.get('/items/:id', (req, res, next) => {
    if (req.params.id === 'lost') next(new RangeError('No such shelf'));
    else res.end();
  });
  app.use((_error, _req, res, _next) => res.sendStatus(500));
}

/**
 * Runs two releases of a shop on one store, and serves the dashboard from the second, which breaks
 * the checkout. Each gets 40 checkouts, half from acme and half from zeta, and one lost item.
 */
export async function serveBrokenShop({
  store = new MemoryStore(),
  releases = ['v1', 'v2'],
  ...options
} = {}) {
  async function sendTraffic({ url }, counter) {
    const send = async (path, method) => (await fetch(url + path, { method })).text();
    for (let n = 0; n < 20; n++)
      await Promise.all(['acme', 'zeta'].map((name) => send(`/checkout?tenant=${name}`, 'POST')));
    await send('/items/lost?tenant=zeta');
    await send('/items/1?tenant=zeta');
    await counter.Flush();
  }

  const earlier = await freshCounter(store, { Release: releases[0] });
  const app = express();
  addShop(app, earlier, false);
  await sendTraffic(await serve(app), earlier);

  const served = await serveDashboard({
    store,
    setup: { Release: releases[1] },
    before: (app, counter) => addShop(app, counter, true),
    ...options,
  });
  await sendTraffic(served, served.counter);
  return served;
}

const responses = { default: { description: 'Any answer' } };
const parameters = [{ name: 'item', in: 'path', required: true, schema: { type: 'string' } }];

/** It lacks the checkout, deprecates an item's page, and has an operation that the shop lacks. */
export const SHOP_SPEC = {
  openapi: '3.1.0',
  info: { title: 'Shop', version: '1' },
  paths: {
    '/items/{item}': { parameters, get: { deprecated: true, responses }, delete: { responses } },
  },
};
