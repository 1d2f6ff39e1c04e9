import { show } from '../../support/errors.js';
import { METHODS } from '../syntax.js';
import { withoutNames } from '../templates.js';
import { isExtension, type SpecNode } from './node.js';
import { templateOf } from './path-template.js';
import { basesOf, pathOf, variablesIn } from './servers.js';

/** One method of one path. */
export interface SpecOperation {
  /** Upper case. */
  readonly method: string;
  /** An OpenAPI template, such as `/pets/{petId}`. */
  readonly path: string;
  /** The path parts of its servers; `''` for the root. */
  readonly bases: string[];
  readonly deprecated: boolean;
  /** May be a reference. */
  readonly node: SpecNode;
  /** Its own and its path's, with references followed. */
  readonly parameters: SpecNode[];
  /** By `200`, `5XX` or `default`. */
  readonly responses: Map<string, SpecNode>;
}

/** OpenAPI 3.2 adds QUERY, and has any further method under `additionalOperations`. */
const METHOD_KEYS = [...METHODS, 'query'];
const PATH_KEYS = [
  ...METHOD_KEYS,
  ...'additionalOperations summary description servers parameters'.split(' '),
];
const OPERATION_KEYS = `tags summary description externalDocs operationId parameters requestBody
  responses callbacks deprecated security servers`.split(/\s+/);
const SWAGGER_KEYS = ['consumes', 'produces', 'schemes'];

export function operationsOf(root: SpecNode): SpecOperation[] {
  const basePath = root.get('basePath').value;
  const bases = basesOf(root.get('servers')) ?? [
    typeof basePath === 'string' ? pathOf(basePath) : '',
  ];
  const items = root.get('paths').attempt((paths) => paths.members()) ?? [];
  const byKey = new Map<string, { operation: SpecOperation; isRewritten: boolean }>();

  for (const item of items.filter(({ key }) => !isExtension(key))) {
    for (const operation of item.attempt(() => readPath(item, bases)) ?? []) {
      const key = `${operation.method} ${operation.bases} ${withoutNames(operation.path)}`;
      const isRewritten = operation.path !== item.key;
      const known = byKey.get(key);
      // Of `/pets/:id` and `/pets/{id}`, the one that is written properly counts.
      if (!known || (known.isRewritten && !isRewritten)) byKey.set(key, { operation, isRewritten });
      else if (!isRewritten)
        operation.node.skipOrThrow(
          `No request can tell ${operation.path} from ${known.operation.path}.`,
        );
    }
  }
  return Array.from(byKey.values(), ({ operation }) => operation);
}

function readPath(item: SpecNode, rootBases: string[]): SpecOperation[] {
  const path = templateOf(item);
  const inCapitals = item.members().filter(({ key }) => isMethod(key) && !PATH_KEYS.includes(key));
  for (const node of inCapitals) node.warn(`Write ${node.key.toLowerCase()} in lower case.`);
  item.onlyKeys([...PATH_KEYS, ...inCapitals.map(({ key }) => key)], SWAGGER_KEYS);

  function readOperation(written: SpecNode, method: string): SpecOperation {
    written.onlyKeys(OPERATION_KEYS, SWAGGER_KEYS);
    const parameters = parametersIn(item.member('parameters'), written.member('parameters'));
    return {
      method,
      path,
      bases: basesOf(written.member('servers')) ?? basesOf(item.member('servers')) ?? rootBases,
      deprecated: written.member('deprecated').attempt((node) => node.flag()) ?? false,
      node: written,
      parameters: parameters.filter((parameter) => fitsPath(parameter, path)),
      responses: written.member('responses').attempt(responsesIn) ?? new Map(),
    };
  }

  const methods = item.members().filter(({ key }) => isMethod(key));
  return [...methods, ...item.member('additionalOperations').members()]
    .filter((node) => node.present)
    .flatMap((node) => node.attempt(() => readOperation(node, node.key.toUpperCase())) ?? []);
}

function isMethod(key: string): boolean {
  return METHOD_KEYS.includes(key.toLowerCase());
}

/** A later parameter replaces an earlier one of the same name and location. */
export function parametersIn(...lists: SpecNode[]): SpecNode[] {
  const byKey = new Map<string, SpecNode>();
  for (const item of lists.flatMap((list) => list.attempt(() => list.items()) ?? [])) {
    item.attempt(() => {
      const node = item.resolve();
      byKey.set(`${node.get('in').text()} ${node.get('name').text()}`, node);
    });
  }
  return [...byKey.values()];
}

function fitsPath(parameter: SpecNode, path: string): boolean {
  const name = parameter.get('name');
  if (parameter.get('in').value !== 'path' || variablesIn(path).includes(name.text())) return true;
  name.skipOrThrow(`The path ${path} has no {${name.text()}}.`);
  return false;
}

function responsesIn(responses: SpecNode): Map<string, SpecNode> {
  const byStatus = new Map<string, SpecNode>();
  for (const node of responses.members().filter(({ key }) => !isExtension(key))) {
    if (/^([1-5](\d\d|XX|xx)|default)$/.test(node.key))
      byStatus.set(node.key.replace('xx', 'XX'), node);
    else node.skipOrThrow(`${show(node.key)} is not a status. Write it like 200, 5XX or default.`);
  }
  return byStatus;
}

/** The entry for the exact status, else for its range, else the default. */
export function responseFor<T>(responses: Map<string, T>, status: number): T | undefined {
  const code = String(status);
  return responses.get(code) ?? responses.get(`${code[0]}XX`) ?? responses.get('default');
}

/** 304 is always allowed, since Express sends it by itself. So is any status if none is listed. */
export function allowsStatus({ responses }: SpecOperation, status: number): boolean {
  return status === 304 || responses.size === 0 || responseFor(responses, status) !== undefined;
}
