import express5 from 'express';
import express4 from 'express-4';
import express51 from 'express-5.1';
import { onTestFinished } from 'vitest';
import { instrumentExpress } from '../../src/express/instrument.js';
import { listen } from './http.js';

/** For `describe.each`. All are hooked already, as an app's one Express is when the package loads. */
export const generations = [
  { generation: 'Express 4', express: express4, major: 4 },
  { generation: 'Express 5, router 2.2', express: express51, major: 5 },
  { generation: 'Express 5, router 2.3', express: express5, major: 5 },
];
for (const { express } of generations) instrumentExpress(express);

/** Like `listen`, until the test ends. */
export async function serve(app) {
  const served = await listen(app);
  onTestFinished(served.close);
  return served;
}

export const ok = (_req, res) => res.send('ok');
export const pass = (_req, _res, next) => next();
