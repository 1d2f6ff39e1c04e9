import { createRequire } from 'node:module';
import { addRoutes, documentFor } from './app.js';

const require = createRequire(import.meta.url);
const ours = (entry) => require(`../dist/${entry}.cjs`);

async function database({ uri }) {
  const { MongoClient } = require('mongodb');
  return (await MongoClient.connect(uri)).db(`bench_${process.pid}`);
}

/** `check` proves afterwards that the contender did its job. */
async function counting(context, use) {
  const counter = ours('index');
  await counter.Setup(await database(context), { TimeoutMs: 60_000 });
  const check = async (served) => {
    const rows = await counter.GetReport({ TimeUnit: counter.TimeUnit.Hour, Length: 2 });
    const stored = rows.reduce((sum, row) => sum + row.Views, 0);
    if (stored !== served) throw new Error(`Served ${served} requests, and stored ${stored}.`);
  };
  return { check, flush: counter.Flush, ...use(counter, counter.TimeUnit.Hour) };
}

function spec({ express, size }) {
  return documentFor(addRoutes(express, express(), size).templates);
}

const PROMETHEUS = { includeMethod: true, includePath: true };

/** Each returns `{ onApp?, onRoute?, flush?, check? }`. `preload` runs before Express is loaded. */
export const contenders = {
  bare: () => ({}),
  'bare again': () => ({}),
  /** What any counter needs: an idle MongoDB client, and an empty response listener. */
  floor: async (context) => {
    await (await database(context)).command({ ping: 1 });
    return {
      onApp(_req, res, next) {
        res.on('finish', () => {});
        next();
      },
    };
  },
  'loaded, not counting': ({ app }) => {
    ours('index').CountTraffic(1, 24, app);
    return {};
  },
  CountTraffic: (context) =>
    counting(context, ({ CountTraffic }, hour) => ({
      onRoute: CountTraffic(hour, 24, context.app),
    })),
  CountAll: (context) =>
    counting(context, ({ CountAll }, hour) => ({ onApp: CountAll(hour, 24, context.app) })),
  'CountAll(app)': (context) =>
    counting(context, ({ CountAll }) => ({ onApp: CountAll(context.app) })),
  Durable: (context) =>
    counting(context, ({ CountTraffic }, hour) => ({
      onRoute: CountTraffic(hour, 24, context.app, { Durable: true }),
    })),
  'prometheus()': ({ app }) => {
    ours('index').CountTraffic(1, 24, app);
    return { onApp: ours('prometheus')(PROMETHEUS) };
  },
  'express-prom-bundle': () => ({ onApp: require('express-prom-bundle')(PROMETHEUS) }),
  '@promster/express': ({ app }) => ({
    onApp: require('@promster/express').createMiddleware({ app }),
  }),
  'swagger-stats': () => ({ onApp: require('swagger-stats').getMiddleware({}) }),
  OpenTelemetry: Object.assign(() => ({}), {
    preload() {
      const { NodeTracerProvider } = require('@opentelemetry/sdk-trace-node');
      const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');
      const { ExpressInstrumentation } = require('@opentelemetry/instrumentation-express');
      new NodeTracerProvider().register();
      require('@opentelemetry/instrumentation').registerInstrumentations({
        instrumentations: [new HttpInstrumentation(), new ExpressInstrumentation()],
      });
    },
  }),
  'awaited $inc': async (context) => {
    const views = (await database(context)).collection('views');
    return {
      onRoute(req, _res, next) {
        const _id = req.baseUrl + req.route.path;
        views.updateOne({ _id }, { $inc: { Views: 1 } }, { upsert: true }).then(() => next(), next);
      },
    };
  },
  'validate()': (context) => ({
    onApp: ours('openapi').validate(spec(context), { validateResponses: false }),
  }),
  'validate(), with responses': (context) => ({
    onApp: ours('openapi').validate(spec(context)),
  }),
  'express-openapi-validator': (context) => ({
    onApp: require('express-openapi-validator').middleware({ apiSpec: spec(context) }),
  }),
};
