import { show } from '../../support/errors.js';
import { METHODS } from '../syntax.js';
import { withoutNames } from '../templates.js';
import { isExtension, type SpecNode } from './node.js';
import { basesOf, variablesIn } from './servers.js';

/** One method of one path. */
export interface SpecOperation {
  /** Upper case. */
  readonly method: string;
  /** As the document writes it. */
  readonly path: string;
  /** The path parts of its servers; `''` for the root. */
  readonly bases: string[];
  readonly deprecated: boolean;
  readonly node: SpecNode;
  /** Its own and its path's, with references followed. */
  readonly parameters: SpecNode[];
  /** By `200`, `5XX` or `default`, with references followed. */
  readonly responses: Map<string, SpecNode>;
}

const PATH_KEYS = [...METHODS, ...'$ref summary description servers parameters'.split(' ')];
const OPERATION_KEYS = `tags summary description externalDocs operationId parameters requestBody
  responses callbacks deprecated security servers`.split(/\s+/);

export function operationsOf(root: SpecNode): SpecOperation[] {
  const bases = basesOf(root.get('servers')) ?? [''];
  const paths = root.get('paths').members();
  const operations = paths.flatMap((item) => (isExtension(item.key) ? [] : readPath(item, bases)));

  const first = new Map<string, SpecOperation>();
  for (const operation of operations) {
    const key = `${operation.method} ${operation.bases} ${withoutNames(operation.path)}`;
    const duplicate = first.get(key);
    if (duplicate)
      throw operation.node.fault(`No request can tell ${operation.path} from ${duplicate.path}.`);
    first.set(key, operation);
  }
  return operations;
}

function readPath(written: SpecNode, rootBases: string[]): SpecOperation[] {
  const path = written.key;
  if (!/^\/([^{}]|\{[^{}/]+\})*$/.test(path))
    throw written.fault(`${show(path)} is not a path. Write it like /pets/{petId}.`);
  const target = written.resolve();
  for (const item of [written, target]) item.onlyKeys(PATH_KEYS);
  const field = (key: string): SpecNode => (written.get(key).present ? written : target).get(key);

  return METHODS.map(field)
    .filter((node) => node.present)
    .map((node) => {
      node.onlyKeys(OPERATION_KEYS);
      const parameters = parametersIn(field('parameters'), node.get('parameters'));
      for (const parameter of parameters) checkInPath(parameter, path);
      return {
        method: node.key.toUpperCase(),
        path,
        bases: basesOf(node.get('servers')) ?? basesOf(field('servers')) ?? rootBases,
        deprecated: node.get('deprecated').flag() ?? false,
        node,
        parameters,
        responses: responsesIn(node.get('responses')),
      };
    });
}

/** A later parameter replaces an earlier one of the same name and location. */
export function parametersIn(...lists: SpecNode[]): SpecNode[] {
  const parameters = lists.flatMap((list) => list.items()).map((item) => item.resolve());
  const keyOf = (node: SpecNode): string => `${node.get('in').text()} ${node.get('name').text()}`;
  return [...new Map(parameters.map((node) => [keyOf(node), node])).values()];
}

function checkInPath(parameter: SpecNode, path: string): void {
  const name = parameter.get('name');
  if (parameter.get('in').value === 'path' && !variablesIn(path).includes(name.text()))
    throw name.fault(`The path ${path} has no {${name.text()}}.`);
}

function responsesIn(responses: SpecNode): Map<string, SpecNode> {
  const listed = responses.members().filter(({ key }) => !isExtension(key));
  return new Map(
    listed.map((node) => {
      if (!/^([1-5](\d\d|XX|xx)|default)$/.test(node.key))
        throw node.fault(`${show(node.key)} is not a status. Write it like 200, 5XX or default.`);
      return [node.key.replace('xx', 'XX'), node.resolve()];
    }),
  );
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
