import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Validator } from '@seriousme/openapi-schema-validator';
import { expect, onTestFinished } from 'vitest';
import { start } from '../../support/start.js';

const validator = new Validator();

export const VERSIONS = ['3.0.3', '3.1.0'];

export const json = (schema) => ({ content: { 'application/json': { schema } } });
export const schemaIn = (message) => message.content['application/json'].schema;

/** Like `GET /users/{id}`, for each operation. */
export const operationsOf = ({ paths }) =>
  Object.entries(paths).flatMap(([path, item]) =>
    Object.keys(item)
      .filter((key) => item[key].responses)
      .map((method) => `${method.toUpperCase()} ${path}`),
  );

/** Asks an independent validator, and then checks the rules that no JSON Schema can state. */
export async function expectValid(document) {
  expect(await validator.validate(structuredClone(document))).toEqual({ valid: true });
  const shapes = Object.keys(document.paths).map((path) => path.replace(/\{.*?\}/g, '{}'));
  expect(shapes).toEqual([...new Set(shapes)]);

  const ids = [];
  for (const line of operationsOf(document)) {
    const [method, path] = line.split(' ');
    const item = document.paths[path];
    const { parameters = [], operationId } = item[method.toLowerCase()];
    const declared = [...(item.parameters ?? []), ...parameters]
      .map((each) => document.components?.parameters?.[each.$ref?.split('/').at(-1)] ?? each)
      .filter((each) => each.in === 'path')
      .map(({ name }) => `{${name}}`);
    expect(declared.sort(), line).toEqual((path.match(/\{.*?\}/g) ?? []).sort());
    if (operationId) ids.push(operationId);
  }
  expect(ids).toEqual([...new Set(ids)]);
  return document;
}

/** A folder with the given files, until the test ends. */
export function folderWith(files, parent = tmpdir()) {
  const folder = mkdtempSync(join(parent, 'openapi-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** Runs a server until the test ends, and resolves to the origin that it prints. */
export async function startProgram(file) {
  const [origin] = await start(process.execPath, [file], { PORT: '0' }).printed(/http:\/\/[\d.:]+/);
  return origin;
}

export const fetchJson = async (...args) => (await fetch(...args)).json();

export const post = (body, method = 'POST') => ({
  method,
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify(body),
});
