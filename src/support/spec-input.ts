import { type Check, check, isRecord } from './checks.js';

/** The path or `file:` URL of a YAML or JSON file, or the document itself. */
export type SpecInput = string | URL | object;

/** Checks an argument that gives an OpenAPI document, without reading it. */
export const specInput: Check<SpecInput> = check(
  'the path of an OpenAPI file, or the document as an object',
  (value) => {
    if (value instanceof URL) return value.protocol === 'file:';
    if (typeof value === 'string') return value !== '' && !/\n|^https?:/.test(value);
    return isRecord(value) && !(value instanceof Promise) && !Buffer.isBuffer(value);
  },
);
