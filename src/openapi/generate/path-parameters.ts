import { variablesIn } from '../loader/servers.js';
import type { PathParameter, Template } from '../templates.js';
import { followed, records } from './json.js';
import type { Json } from './types.js';

/** What a route's expression says about its parameters, under the names that they have in `path`. */
export function declaredParameters({ parameters }: Template, path: string): Json[] {
  const names = variablesIn(path);
  return parameters.map((parameter, index) => ({
    name: names[index],
    in: 'path',
    required: true,
    ...(parameter.wildcard && { description: 'May span several path segments.' }),
    schema: constraintSchema(parameter.pattern),
  }));
}

/** The schema for an Express constraint, such as `[0-9]+` or `km|mi`. */
export function constraintSchema(pattern: PathParameter['pattern']): Json {
  if (pattern === undefined) return { type: 'string' };
  if (/^[\w-]+(\|[\w-]+)+$/.test(pattern)) return { type: 'string', enum: pattern.split('|') };
  // A JSON Schema pattern matches anywhere unless it is anchored.
  return { type: 'string', pattern: pattern.includes('|') ? `^(?:${pattern})$` : `^${pattern}$` };
}

/**
 * Fits an annotation to one path of its route. That path may lack an optional parameter, or take
 * its names from another route that differs only in those names.
 */
export function fitToPath(
  operation: Json,
  template: Template,
  path: string,
  document: unknown,
): Json {
  const names = variablesIn(path);
  const parameters = records(operation.parameters).flatMap((parameter) => {
    const target = followed(document, parameter);
    if (target.in !== 'path') return isIdentified(target) ? [parameter] : [];
    const name = names[indexOf(template, target.name)];
    if (name === undefined) return [];
    return [
      name === target.name && target.required ? parameter : { ...target, name, required: true },
    ];
  });
  return { ...operation, parameters };
}

/** The parameters of an annotation that fit none of its route's paths. */
export function strayParameters(operation: Json, templates: Template[], document: unknown): Json[] {
  return records(operation.parameters)
    .map((parameter) => followed(document, parameter))
    .filter((parameter) =>
      parameter.in === 'path'
        ? templates.every((template) => indexOf(template, parameter.name) === -1)
        : !isIdentified(parameter),
    );
}

/** Whether a parameter has a name and a location, or is a reference. */
export function isIdentified({ $ref, name, in: place }: Json): boolean {
  return Boolean($ref || (name && place));
}

function indexOf({ parameters }: Template, name: unknown): number {
  const exact = parameters.findIndex((parameter) => parameter.name === name);
  return exact === -1 ? parameters.findLastIndex(({ expressName }) => expressName === name) : exact;
}
