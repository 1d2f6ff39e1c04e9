import type { DeclaredRoute } from '../../express/declared-routes.js';
import { type CodedError, failure, show } from '../../support/errors.js';
import { templatesOf } from '../templates.js';
import { annotationsOf } from './annotations.js';
import type { RouteName } from './inventory.js';
import { pointAt, refsIn } from './json.js';
import { strayParameters } from './path-parameters.js';
import type { GeneratedDocument } from './types.js';

// Warnings about a generated document, which is served all the same.

export function omittedRouteWarnings(routes: (RouteName & { reason: string })[]): CodedError[] {
  if (routes.length === 0) return [];
  const lines = routes.map(({ method, path, reason }) => `\n  ${method} ${path}: ${reason}`);
  return [
    failure(
      'TC_OPENAPI_OMITTED_ROUTE',
      `OpenAPI cannot express these routes, which the document lists under x-omitted-routes. Rewrite them, or leave them out with the exclude option.${lines.join('')}`,
    ),
  ];
}

export function brokenRefWarnings(document: GeneratedDocument): CodedError[] {
  const broken = [...new Set(refsIn(document))].filter(
    (ref) => ref.startsWith('#') && pointAt(document, ref) === undefined,
  );
  if (broken.length === 0) return [];
  return [
    failure(
      'TC_OPENAPI_BROKEN_REF',
      `The document refers to ${broken.join(', ')}, which it does not hold. Define each with .component().`,
    ),
  ];
}

/**
 * Checks only a route's own annotations: one from `app.use` may name a parameter that some routes
 * lack.
 */
export function strayParameterWarnings(
  route: DeclaredRoute,
  document: GeneratedDocument,
): CodedError[] {
  return annotationsOf({ ...route, middleware: [] })
    .flatMap(({ operation }) =>
      strayParameters(operation, templatesOf(route.node).templates, document),
    )
    .map((stray) =>
      failure(
        'TC_OPENAPI_STRAY_PARAMETER',
        `The parameter ${show(stray)} of ${route.method} ${route.node.name} is left out of the document. It needs "in" and "name", and in a path the name that the route gives it.`,
      ),
    );
}
