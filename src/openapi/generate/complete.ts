import { STATUS_CODES } from 'node:http';
import { isRecord } from '../../support/checks.js';
import { isExtension } from '../loader/node.js';
import { METHODS } from '../syntax.js';
import { mapValues, records } from './json.js';
import type { GeneratedDocument, Json } from './types.js';

/** Every operation of a document, as `[method, path, operation]`. */
export function operationsIn({ paths }: GeneratedDocument): [string, string, Json][] {
  return Object.entries(paths).flatMap(([path, item]) =>
    Object.entries(item).flatMap(([method, operation]): [string, string, Json][] =>
      METHODS.includes(method) && isRecord(operation) ? [[method, path, operation]] : [],
    ),
  );
}

/** Adds, in place, the required fields that people often leave out. */
export function complete(document: GeneratedDocument): void {
  const operations = operationsIn(document).map(([, , operation]) => operation);
  for (const operation of operations) {
    const responses = (operation.responses ?? {}) as Json;
    operation.responses =
      Object.keys(responses).length > 0
        ? mapValues(responses, described)
        : { default: { description: 'Not documented' } };
    const parameters = records(operation.parameters).map(typed);
    if (parameters.length > 0) operation.parameters = parameters;
    else delete operation.parameters;
  }
  separateIds(operations);

  const { components = {} } = document;
  if (components.responses) components.responses = mapValues(components.responses, described);
  if (components.parameters) components.parameters = mapValues(components.parameters, typed);
}

function described(response: unknown, status: string): unknown {
  if (!isRecord(response) || response.$ref || isExtension(status)) return response;
  return { description: STATUS_CODES[status] ?? `${status} response`, ...response };
}

function typed(given: unknown): Json {
  const parameter = given as Json;
  if (parameter.$ref) return parameter;
  return {
    ...parameter,
    ...(parameter.in === 'path' && { required: true }),
    ...(!parameter.content && { schema: parameter.schema ?? { type: 'string' } }),
  };
}

/** One annotation can describe several operations, and each needs an id of its own. */
function separateIds(operations: Json[]): void {
  const taken = new Set(operations.map(({ operationId }) => operationId));
  const seen = new Set<unknown>();
  for (const operation of operations) {
    const id = operation.operationId;
    if (id !== undefined && seen.has(id)) {
      let count = 2;
      while (taken.has(`${id}_${count}`)) count++;
      operation.operationId = `${id}_${count}`;
      taken.add(operation.operationId);
    }
    seen.add(id);
  }
}
