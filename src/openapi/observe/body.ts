import { parse as parseForm } from 'node:querystring';
import type { Request } from 'express';
import { FORM, isJson } from '../wire/index.js';
import { shapeOfJson, shapeOfText } from './infer.js';
import type { ObserveSettings } from './options.js';
import type { Shape } from './shape.js';

/** The shape of a body, or `{}` if it was not read or does not parse as its media type. */
export function shapeOfBody(
  type: string,
  body: Buffer | undefined,
  settings: ObserveSettings,
): Shape {
  if (!body) return {};
  if (type === FORM) return shapeOfText(parseForm(body.toString()), settings);
  try {
    return isJson(type) ? shapeOfJson(JSON.parse(body.toString()), settings) : {};
  } catch {
    return {};
  }
}

/**
 * Returns a function that gives the shape of the request's body once the app has read it. It copies
 * the bytes, because handlers may add properties to `req.body` that no client sent.
 */
export function followBody(req: Request, type: string, settings: ObserveSettings): () => Shape {
  const { maxBodyBytes } = settings;
  const length = Number(req.headers['content-length']);
  const isPlain = (req.headers['content-encoding'] ?? 'identity') === 'identity';
  if (!(isJson(type) || type === FORM) || !isPlain || length > maxBodyBytes) return () => ({});

  if (req.readableEnded) {
    const isParsed = length > 0 && typeof req.body === 'object' && !Buffer.isBuffer(req.body);
    const shape = isParsed ? (type === FORM ? shapeOfText : shapeOfJson)(req.body, settings) : {};
    return () => shape;
  }

  // A 'data' listener would start the stream before the app's parser listens, so `emit` is wrapped.
  const { emit } = req;
  const chunks: Buffer[] = [];
  let bytes = 0;
  req.emit = function (this: Request, ...args: [event: string | symbol, ...unknown[]]) {
    const [event, chunk] = args;
    if (event === 'data' && (typeof chunk === 'string' || chunk instanceof Uint8Array)) {
      bytes += Buffer.byteLength(chunk);
      if (bytes <= maxBodyBytes) chunks.push(Buffer.from(chunk));
    }
    return Reflect.apply(emit, this, args);
  };
  return () => {
    const isWhole = req.readableEnded && bytes > 0 && bytes <= maxBodyBytes;
    return shapeOfBody(type, isWhole ? Buffer.concat(chunks) : undefined, settings);
  };
}
