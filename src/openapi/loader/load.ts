import { pathToFileURL } from 'node:url';
import type { SpecInput } from '../../support/spec-input.js';
import { SpecFiles } from './files.js';
import type { SpecNode } from './node.js';
import { operationsOf, type SpecOperation } from './operations.js';
import { Problems, withLine, withLines } from './problems.js';
import { followAll } from './references.js';
import { convertSwagger } from './swagger.js';
import { checkVersion, isSwagger } from './version.js';

/** A document whose files are all read, and whose references all lead somewhere. */
export interface Spec {
  readonly root: SpecNode;
  readonly operations: SpecOperation[];
}

export interface LoadOptions {
  /** The origins that a `$ref` may be fetched from. */
  allowedOrigins?: string[];
  /** Leaves out the broken parts of the document instead of throwing. */
  skipsBrokenParts?: boolean;
}

/** Returns a promise only for Swagger 2, and if the document refers to an allowed remote file. */
export function loadSpec(input: SpecInput, options: LoadOptions = {}): Spec | Promise<Spec> {
  const files = new SpecFiles(new Problems(options.skipsBrokenParts), options.allowedOrigins);

  function complete(root: SpecNode): Spec | Promise<Spec> {
    const waiting = followAll(root, files);
    if (waiting.size > 0) {
      const fetches = Array.from(waiting, ([href, at]) => files.fetch(new URL(href), at));
      return Promise.all(fetches).then(() => complete(root));
    }
    const specOf = (document: SpecNode): Spec => ({ root, operations: operationsOf(document) });
    return isSwagger(root) ? convertSwagger(root).then(specOf) : specOf(root);
  }

  const spec = withLines(() => {
    const root = openRoot(files, input);
    checkVersion(root);
    return complete(root);
  });
  return spec instanceof Promise ? spec.catch((error) => Promise.reject(withLine(error))) : spec;
}

function openRoot(files: SpecFiles, input: SpecInput): SpecNode {
  if (input instanceof URL) return files.open(input);
  if (typeof input !== 'string') return files.addObject(input);
  return files.open(input.startsWith('file:') ? new URL(input) : pathToFileURL(input));
}
