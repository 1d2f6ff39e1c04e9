import { pathToFileURL } from 'node:url';
import { show } from '../../support/errors.js';
import type { SpecInput } from '../../support/spec-input.js';
import { SpecFiles } from './files.js';
import type { SpecNode } from './node.js';
import { operationsOf, type SpecOperation } from './operations.js';
import { followAll } from './references.js';

/** A document whose files are all read, and whose references all lead somewhere. */
export interface Spec {
  readonly root: SpecNode;
  readonly operations: SpecOperation[];
}

/** Returns a promise only if the document refers to a remote file that is allowed. */
export function loadSpec(input: SpecInput, allowedOrigins?: string[]): Spec | Promise<Spec> {
  const files = new SpecFiles(allowedOrigins);
  const root = openRoot(files, input);
  checkVersion(root);

  function complete(): Spec | Promise<Spec> {
    const waiting = followAll(root, files);
    if (waiting.size === 0) return { root, operations: operationsOf(root) };
    const fetches = Array.from(waiting, ([href, at]) => files.fetch(new URL(href), at));
    return Promise.all(fetches).then(complete);
  }
  return complete();
}

function openRoot(files: SpecFiles, input: SpecInput): SpecNode {
  if (input instanceof URL) return files.open(input);
  if (typeof input !== 'string') return files.addObject(input);
  return files.open(input.startsWith('file:') ? new URL(input) : pathToFileURL(input));
}

function checkVersion(root: SpecNode): void {
  const [version, swagger] = [root.get('openapi'), root.get('swagger')];
  if (swagger.present) throw swagger.fault('This is Swagger 2. Convert it to OpenAPI 3.0 or 3.1.');
  if (!version.present)
    throw root.fault('This is not an OpenAPI document: it has no key like "openapi: 3.1.0".');
  // YAML reads an unquoted 3.0 as the number 3.
  if (!/^3$|^3\.[01](\.|$)/.test(version.text()))
    throw version.fault(`OpenAPI ${show(version.value)} is not supported. Use 3.0 or 3.1.`);
  root.onlyKeys(ROOT_KEYS);
}

const ROOT_KEYS =
  'openapi info jsonSchemaDialect servers paths webhooks components security tags externalDocs $schema'.split(
    ' ',
  );
