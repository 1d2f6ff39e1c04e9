import type { Request, RequestHandler } from 'express';
import { routingStateOf } from '../../express/routing-state.js';
import type { Notifier } from '../../support/notifier.js';
import { SpecFiles } from '../loader/files.js';
import { SpecNode } from '../loader/node.js';
import { parametersIn } from '../loader/operations.js';
import { Problems, withLines } from '../loader/problems.js';
import { ValidationError } from './errors.js';
import { DEFAULT_MAX_BODY_BYTES } from './request/body.js';
import { RequestCheck, type RequestResult } from './request/check.js';
import { percentDecode } from './request/fields.js';
import { exposeTypedValues } from './request/typed-values.js';
import { templatesAt } from './route-templates.js';
import { Compiler } from './schema/compiler.js';
import { loadAjv } from './schema/peers.js';

interface ValidPathOptions {
  coerce?: boolean;
  bodyDefaults?: boolean;
  /** Gets the warning about mistakes in the operation. */
  notifier?: Notifier;
}

/**
 * The middleware behind `.validPath()`: it passes a `ValidationError` on for a request that breaks
 * `operation`. It compiles at the first request, since components may be defined after the route.
 */
export function validPath(
  operation: object,
  getDocument: () => object,
  { coerce = false, bodyDefaults = false, notifier }: ValidPathOptions = {},
): RequestHandler {
  loadAjv();
  let check: RequestCheck | undefined;

  function compile(): RequestCheck {
    const problems = new Problems();
    const root = new SpecFiles(problems).addObject(getDocument());
    const node = new SpecNode(root.file, operation);
    const settings = { maxBodyBytes: DEFAULT_MAX_BODY_BYTES, mayWait: true, bodyDefaults };
    const parameters = parametersIn(node.get('parameters'));
    const compiled = new RequestCheck(node, parameters, new Compiler(root, 'readOnly'), settings);
    if (notifier) problems.report(notifier);
    return compiled;
  }

  return function validPath(req, _res, next) {
    check ??= withLines(compile);

    function conclude(result: RequestResult): void {
      const { violations, parameters } = result;
      if (violations.length > 0) {
        next(new ValidationError('request', violations, operation));
        return;
      }
      exposeTypedValues(req, result, coerce);
      if (coerce) replaceParams(req, parameters.path);
      next();
    }

    const result = check.run(req, req.url, (name) => textInPath(req, name));
    if (result instanceof Promise) result.then(conclude).catch(next);
    else conclude(result);
  };
}

function replaceParams(req: Request, typed: Record<string, unknown>): void {
  const params: Record<string, unknown> = req.params;
  for (const [name, value] of Object.entries(typed)) {
    const key = keyOf(req, name);
    if (typeof params[key] === 'string') params[key] = value;
  }
}

/** A parameter's key in `req.params`, which can differ from its name, as with Express 4's `*`. */
function keyOf(req: Request, name: string): string {
  if (Object.hasOwn(req.params, name)) return name;
  const parameters = templatesAt(routingStateOf(req).node).flatMap(
    (template) => template.parameters,
  );
  return parameters.find((parameter) => parameter.name === name)?.expressName ?? name;
}

/** A path parameter's text before decoding, since a list must be split first. */
function textInPath(req: Request, name: string): string | undefined {
  const value: unknown = req.params[keyOf(req, name)] ?? inMount(req, name);
  if (value === undefined) return undefined;
  const text = Array.isArray(value) ? value.join('/') : String(value);
  if (!req.originalUrl.includes('%')) return text;
  const segments = (req.baseUrl + req.path).split('/');
  return segments.find((raw) => percentDecode(raw) === text) ?? text.replaceAll('%', '%25');
}

/** A router without `mergeParams` hides the parameters of its mount. */
function inMount(req: Request, name: string): string | undefined {
  const [template] = templatesAt(routingStateOf(req).node);
  const segment = req.baseUrl.split('/')[template?.path.split('/').indexOf(`{${name}}`) ?? -1];
  return segment && percentDecode(segment);
}
