import express5 from 'express';
import { expect } from 'vitest';
import { validate } from '../../../src/openapi/validate/index.js';
import { freshCounter } from '../../support/counter.js';
import { ok, serve } from '../../support/express.js';

export const [string, integer] = [{ type: 'string' }, { type: 'integer' }];
export const ref = (name) => ({ $ref: `#/components/schemas/${name}` });
export const object = (properties, more) => ({ type: 'object', properties, ...more });
export const list = (items) => ({ type: 'array', items });
export const json = (schema) => ({ content: { 'application/json': { schema } } });

export function documentOf(paths, { schemas, ...more } = {}) {
  const info = { title: 'Test', version: '1' };
  return { openapi: '3.0.3', info, paths, components: { schemas }, ...more };
}

/** `POST /0` and so on, each with its own schema of the integers `n0` and so on. */
export function largeDocument(operations, properties) {
  const entries = (length, make) => Object.fromEntries(Array.from({ length }, (_, n) => make(n)));
  const shape = () => object(entries(properties, (n) => [`n${n}`, integer]));
  const post = (n) => ({
    requestBody: json(list(ref(`S${n}`))),
    responses: { 200: json(shape()) },
  });
  const schemas = entries(operations, (n) => [`S${n}`, shape()]);
  return documentOf(
    entries(operations, (n) => [`/${n}`, { post: post(n) }]),
    { schemas },
  );
}

/** Serves an app. The result of `call` has `faults`: each violation as `place rule`. */
export async function client(app) {
  const served = await serve(app);
  async function call(line, { json: value, type, headers, body } = {}) {
    const contentType = type ?? (value === undefined ? undefined : 'application/json');
    const response = await served.send(line, {
      headers: { ...(contentType && { 'content-type': contentType }), ...headers },
      body: body ?? JSON.stringify(value),
    });
    const isJson = /json/.test(response.headers['content-type']) && response.text;
    const data = isJson ? JSON.parse(response.text) : undefined;
    return {
      ...response,
      data,
      faults: data?.errors?.map(({ place, rule }) => `${place} ${rule}`),
    };
  }
  return Object.assign(call, { url: served.url, port: served.port });
}

/** A client of an app that has a JSON parser, the validator, and then `handler` for everything. */
export function guarded(express, document, handler, options) {
  return client(
    express().use(express.json({ strict: false }), validate(document, options), handler),
  );
}

/** Like `guarded`, with a counter of its own. `call.heard` has its warnings and errors. */
export async function listening(express, document, options, handler = ok) {
  const counter = await freshCounter();
  const call = await guarded(express, document, handler, { counter, ...options });
  return Object.assign(call, { heard: counter.heard });
}

export const withBody = (schema, more) =>
  documentOf({ '/': { post: { requestBody: json(schema) } } }, more);

/** Posts each of `values`, which is a body and its one fault, if any. */
export async function expectVerdicts(schema, more, values) {
  const call = await guarded(express5, withBody(schema, more), ok);
  for (const [value, fault] of values) {
    const { status, faults } = await call('POST /', { json: value });
    expect({ value, status, faults }).toEqual({
      value,
      status: fault ? 400 : 200,
      faults: fault && [fault],
    });
  }
}
