import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { InvalidAPISpecFormat, validate } from '../../../src/openapi/validate/index.js';

/** Writes files into a fresh folder, and returns the path of the first. */
export function save(files) {
  const folder = mkdtempSync(join(tmpdir(), 'spec-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return Object.entries(files).map(([name, content]) => {
    const file = join(folder, name);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, content);
    return file;
  })[0];
}

export function faultOf(spec) {
  try {
    validate(spec);
  } catch (error) {
    expect(error).toBeInstanceOf(InvalidAPISpecFormat);
    return error;
  }
  throw new Error('It loaded.');
}

export const HEAD = 'openapi: 3.0\ninfo: { title: T, version: 1.0 }\n';
/** The operation's first line is line 6. */
export const operation = (...lines) =>
  `${HEAD}paths:\n  /a:\n    post:\n${lines.map((line) => `      ${line}\n`).join('')}`;
/** The schema's first line is line 10. */
export const schema = (...lines) =>
  operation(
    'requestBody:',
    '  content:',
    '    application/json:',
    '      schema:',
    ...lines.map((line) => `        ${line}`),
  );
