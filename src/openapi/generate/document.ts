import { isRecord } from '../../support/checks.js';
import type { CodedError } from '../../support/errors.js';
import { shapeOf } from '../templates.js';
import { annotationsOf } from './annotations.js';
import { complete } from './complete.js';
import {
  byMethod,
  byShape,
  type Entry,
  inventoryOf,
  isUnder,
  type RouteName,
  rebase,
} from './inventory.js';
import { records } from './json.js';
import { mergeOperations, parameterKey } from './merge.js';
import { namesOf, type Placement } from './mounts.js';
import { declaredParameters, fitted } from './path-parameters.js';
import { type Prefix, pathOfServer, serversFor } from './servers.js';
import type { Source } from './source.js';
import type { GeneratedDocument, Json } from './types.js';
import { brokenRefs, omissions, strays } from './warnings.js';

/** An operation of the document, for those who have something to add to it. */
export interface Subject {
  /** Upper case. */
  method: string;
  /** Its path in the document. */
  path: string;
  /** The expressions of its routes, in the described app. */
  expressions: string[];
  /** The same from the outermost app, as they are counted. */
  names: string[];
}

/** Gives part of an operation. It ranks below what is written, which it gets to see. */
export type Contributor = (subject: Subject, written: Json) => Json | undefined;

export interface Plan {
  source: Source;
  placement: Placement;
  prefixes: Prefix[];
  basePath: string | undefined;
  exclude: ((route: RouteName) => unknown) | undefined;
  contributors: Contributor[];
  warn(warning: CodedError): void;
}

/** The base document with every route of the app in it. Shares nothing with its sources. */
export function buildDocument(plan: Plan): GeneratedDocument {
  const { entries, inexpressible } = inventoryOf(plan.placement.host, plan.exclude);
  const draft = withComponents(plan.source, entries);
  const basePath = plan.basePath ?? impliedBasePath(draft, entries);
  const below = rebase(entries, basePath);
  const written = new Map(Object.keys(draft.paths).map((path) => [shapeOf(path), path]));

  // If no route has the base path, a proxy strips it before the app sees a request.
  for (const [shape, siblings] of byShape(below.length > 0 ? below : entries)) {
    const path = written.get(shape) ?? (siblings[0] as Entry).template.path;
    const item = { ...draft.paths[path] };
    for (const [method, own] of byMethod(siblings))
      item[method] = describe(plan, draft, { path, item, method }, own);
    draft.paths[path] = item;
  }

  const { openapi, info, servers = serversFor(plan.prefixes, basePath), ...rest } = draft;
  const omitted = inexpressible.length > 0 && { 'x-omitted-routes': inexpressible };
  const document = JSON.parse(JSON.stringify({ openapi, info, servers, ...rest, ...omitted }));
  complete(document);
  for (const warning of [...omissions(inexpressible), ...brokenRefs(document)]) plan.warn(warning);
  return document;
}

function describe(
  { placement, contributors, warn }: Plan,
  draft: GeneratedDocument,
  { path, item, method }: { path: string; item: Json; method: string },
  entries: Entry[],
): Json {
  const annotated = entries.flatMap((entry) => annotationsFor(entry, path, draft, warn));
  const written = mergeOperations([...annotated, ...records([item[method]])], draft);
  const sites = entries.map(({ route }) => route.node);
  const subject = {
    method: method.toUpperCase(),
    path,
    expressions: sites.map(({ name }) => name),
    names: [...new Set(sites.flatMap((site) => namesOf(site, placement)))],
  };

  // An operation's parameter would override one that is written for the whole path.
  const shared = new Set(records(item.parameters).map((each) => parameterKey(each, draft)));
  const derived = [
    { parameters: declaredParameters((entries[0] as Entry).template, path) },
    ...contributors.map((contribute) => contribute(subject, written) ?? {}),
  ].map((layer: Json) => ({
    ...layer,
    parameters: records(layer.parameters).filter((each) => !shared.has(parameterKey(each, draft))),
  }));
  return mergeOperations([written, ...derived], draft);
}

/** The nearest to the handler first. */
function annotationsFor(
  { route, template }: Entry,
  path: string,
  draft: GeneratedDocument,
  warn: Plan['warn'],
): Json[] {
  for (const warning of strays(route, draft)) warn(warning);
  return annotationsOf(route)
    .map(({ operation }) => fitted(operation, template, path, draft))
    .reverse();
}

/** The base document, with the components of any other `openapi()` that annotated a route. */
function withComponents(source: Source, entries: Entry[]): GeneratedDocument {
  const others = entries.flatMap(({ route }) => annotationsOf(route));
  const draft = { ...source.document, paths: { ...source.document.paths } };
  for (const { document } of new Set(others.map((annotation) => annotation.source))) {
    for (const [type, section] of Object.entries(document.components ?? {}))
      draft.components = {
        ...draft.components,
        [type]: { ...section, ...draft.components?.[type] },
      };
  }
  return draft;
}

/** A path that the first server ends with and every route starts with must not be said twice. */
function impliedBasePath({ servers }: GeneratedDocument, entries: Entry[]): string {
  const [server] = servers ?? [];
  const path = isRecord(server) ? pathOfServer(String(server.url)) : '';
  const isShared = entries.every(({ template }) => isUnder(path, template.path));
  return isShared && !path.includes('{') ? path : '';
}
