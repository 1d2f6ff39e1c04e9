import { mkdirSync, writeFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import express, { type Router } from 'express';
import { boolean, check, optional, options, text, withDefault } from '../../support/checks.js';
import { argumentError, failure, show } from '../../support/errors.js';
import { unlist } from '../generate/annotations.js';
import { object } from '../generate/checks.js';
import { filesMatching } from '../generate/glob.js';
import { openapi } from '../generate/openapi.js';
import type { BaseDocument, GeneratedDocument } from '../generate/types.js';
import { reply } from '../pages/reply.js';
import { metadataOf } from './metadata.js';
import { registerControllers } from './register.js';
import { schemasFromTypes } from './types-to-schemas.js';

/**
 * The argument of `OpenAPI#initialize`. Globs start at the working directory, and take `*`, `**`,
 * `?` and `{a,b}`.
 */
export interface InitializeOptions {
  /** Compiled modules whose exported `@controller()` classes are registered. */
  controllersGlob?: string;
  /** Further controllers: instances, or classes that take no arguments. */
  controllers?: readonly object[];
  /** TypeScript files whose exported types become schemas. Read only by `--generate-openapi`. */
  schemaComponentsGlob?: string;
  /** The tsconfig.json whose paths apply to those files; with one, type errors are reported. */
  tsconfig?: string;
  /** The document that the routes are added to, with paths relative to the router. */
  baseOpenAPISchema?: BaseDocument;
  /** Where `--generate-openapi` writes. Default: `'openapi.json'`. */
  documentFile?: string;
  /** Whether the router serves that file at `/openapi.json`. Default: false. */
  serveDocument?: boolean;
}

const FLAG = '--generate-openapi';

const checkOptions = options<InitializeOptions & { documentFile: string }>({
  controllersGlob: optional(text),
  controllers: optional(check('an array of controllers', Array.isArray)),
  schemaComponentsGlob: optional(text),
  tsconfig: optional(text),
  baseOpenAPISchema: object,
  documentFile: withDefault(text, 'openapi.json'),
  serveDocument: optional(boolean),
});

/**
 * Builds the OpenAPI document of some controllers, with a schema for each type that is exported by
 * the files that `schemaComponentsGlob` matches.
 *
 * @example
 * const document = getOpenAPISchema(undefined, [Users], 'src/types/*.ts');
 */
export function getOpenAPISchema(
  base: BaseDocument | undefined,
  controllers: readonly object[],
  schemaComponentsGlob?: string,
  tsconfig?: string,
): GeneratedDocument {
  const oapi = openapi(base);
  if (schemaComponentsGlob !== undefined) {
    const written = oapi.schema();
    const derived = schemasFromTypes(schemaComponentsGlob, { openapi: base?.openapi, tsconfig });
    for (const [name, schema] of Object.entries(derived))
      if (!Object.hasOwn(written, name)) oapi.schema(name, schema);
  }
  return oapi.generate(registerControllers(express.Router(), controllers, { openapi: oapi }));
}

/**
 * Finds controllers and makes a router of them, and writes their document at build time.
 *
 * @example
 * app.use(await new OpenAPI().initialize({ controllersGlob: 'dist/controllers/*.js' }));
 */
export class OpenAPI {
  /** Gives a router of the controllers. With `--generate-openapi`, writes the document and exits. */
  async initialize(given: InitializeOptions): Promise<Router> {
    const settings = checkOptions(given, "initialize's options");
    const { baseOpenAPISchema: base, controllersGlob, schemaComponentsGlob, tsconfig } = settings;
    const found = controllersGlob ? await controllersIn(controllersGlob) : [];
    const controllers = [...found, ...(settings.controllers ?? [])];
    if (controllers.length === 0) {
      throw argumentError(
        `initialize has no controllers. Give it some, or export @controller() classes from the files that controllersGlob (${show(controllersGlob)}) matches.`,
        'TC_OPENAPI_DECORATOR',
      );
    }

    const file = resolve(settings.documentFile);
    if (process.argv.includes(FLAG)) {
      const document = getOpenAPISchema(base, controllers, schemaComponentsGlob, tsconfig);
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, `${JSON.stringify(document, undefined, 2)}\n`);
      // Warnings about the document are printed on a later tick.
      await new Promise(setImmediate);
      process.exit();
    }

    const router = express.Router();
    if (settings.serveDocument) router.get('/openapi.json', await fileServer(file));
    return registerControllers(router, controllers, { openapi: openapi(base) });
  }
}

async function controllersIn(glob: string): Promise<object[]> {
  const found = new Set<object>();
  for (const file of filesMatching(glob, 'controllersGlob')) {
    const module = await import(/* webpackIgnore: true */ pathToFileURL(file).href);
    // Node puts the exports of a CommonJS module under `default`.
    for (const value of Object.values({ ...module.default, ...module }))
      if (metadataOf(value)[0]?.isController) found.add(value as object);
  }
  return [...found];
}

async function fileServer(file: string): Promise<express.RequestHandler> {
  const body = await readFile(file).catch((error) => {
    throw failure(
      'TC_OPENAPI_NO_FILES',
      `There is no document to serve. Run once with ${FLAG}`,
      error,
    );
  });
  const handler: express.RequestHandler = (req, res, next) =>
    reply(req, res, next, async () => ({ type: 'application/json', body }));
  return unlist(handler);
}
