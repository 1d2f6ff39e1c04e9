// An app for the installed package. It serves itself some requests, and ends.
const { once } = require('node:events');
const express = require('express');
const { MongoClient } = require('mongodb');
const { Close, CountAll, Setup } = require('traffic-counter');

async function main(Release) {
  const client = new MongoClient(process.env.MONGODB_URI);
  await Setup(client.db(), { Release });
  const app = express().set('env', 'test');
  app.use(CountAll(app, { Errors: true, By: { customer: (req) => req.query.customer } }));
  app.get('/orders/:id', (_req, res) => {
    if (Release === 'v2') throw new Error('No stock');
    res.end();
  });
  app.get('/forgotten', (_req, res) => res.end());
  if (Release === 'v1') app.get('/deleted', (_req, res) => res.end());

  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  const url = `http://127.0.0.1:${server.address().port}/orders/1?customer=acme`;
  for (let sent = 0; sent < 40; sent++) await (await fetch(url)).text();
  server.close().closeAllConnections();
  await Close();
  await client.close();
}

main(process.argv[2]);
