import { show } from '../../support/errors.js';
import type { SpecNode } from './node.js';

const ROOT_KEYS =
  `openapi $self info jsonSchemaDialect servers paths webhooks components security tags
  externalDocs $schema`.split(/\s+/);
const SWAGGER_KEYS =
  `swagger host basePath schemes consumes produces definitions parameters responses
  securityDefinitions`.split(/\s+/);

export function isSwagger(root: SpecNode): boolean {
  return root.get('swagger').present && !root.get('openapi').present;
}

/** Before OpenAPI 3.1, the keywords beside a schema's `$ref` have no effect. */
export function ignoresRefSiblings(root: SpecNode): boolean {
  return !/^3\.[12]/.test(String(root.get('openapi').value));
}

/** Throws unless the document is of a version that can be read, and has that version's keys. */
export function checkVersion(root: SpecNode): void {
  const version = root.get(isSwagger(root) ? 'swagger' : 'openapi');
  if (!version.present)
    throw root.fault('This is not an OpenAPI document: it has no key like "openapi: 3.1.0".');
  // YAML reads an unquoted 3.0 as the number 3.
  if (!(isSwagger(root) ? /^2(\.0)*$/ : /^3$|^3\.[012](\.|$)/).test(version.text())) {
    throw version.fault(
      `${version.key}: ${show(version.value)} is not supported. Use openapi 3.0, 3.1 or 3.2, or swagger 2.0.`,
    );
  }
  if (isSwagger(root)) root.onlyKeys([...ROOT_KEYS, ...SWAGGER_KEYS]);
  else root.onlyKeys(ROOT_KEYS, SWAGGER_KEYS);
}

/** The named schemas or security schemes, where OpenAPI 3 has them or else where Swagger 2 does. */
export function componentsOf(root: SpecNode, type: 'schemas' | 'securitySchemes'): SpecNode {
  const components = root.get('components').member(type);
  const legacy = root.get(type === 'schemas' ? 'definitions' : 'securityDefinitions');
  const isEmpty = components.children().length === 0;
  return isEmpty && legacy.present ? legacy : components;
}
