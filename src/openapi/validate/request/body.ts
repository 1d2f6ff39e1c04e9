import type { IncomingHttpHeaders } from 'node:http';
import type { Request } from 'express';
import { isRecord } from '../../../support/checks.js';
import type { SpecNode } from '../../loader/node.js';
import { isJson, mediaTypeOf } from '../../wire/index.js';
import { absent, checkJson, type Media, MediaTypes, parseJson, takesText } from '../content.js';
import type { Compiler } from '../schema/compiler.js';
import { checkText } from '../typed.js';
import { placeOf, type Violation, violation } from '../violation.js';
import { MAX_FIELDS, parseQuery } from './fields.js';
import { compileForm, filesOf } from './form.js';
import { copyWhileRead, isReadable, peek } from './unparsed.js';

export interface BodyResult {
  violations?: Violation[];
  /** A parsed form with its fields in their types. */
  typed?: unknown;
  /** It has a schema, but no parser has read it and it cannot be read here. */
  unchecked?: boolean;
  /** The result for a body that is checked while the app reads it. */
  later?: Promise<BodyResult>;
}

export interface BodyLimits {
  maxBodyBytes: number;
  /** Whether a request may be held up until its body has arrived. */
  mayWait: boolean;
}

/** Returns a promise only if it has to read the body itself. */
export type BodyCheck = (
  req: Request,
  headers: IncomingHttpHeaders,
) => BodyResult | Promise<BodyResult>;

export const DEFAULT_MAX_BODY_BYTES = 1024 * 1024;

const FORM = 'application/x-www-form-urlencoded';
const PLACE = placeOf('body', 'body');
const VALID: BodyResult = {};
const UNCHECKED: BodyResult = { unchecked: true };

export function compileBody(node: SpecNode, compiler: Compiler, limits: BodyLimits): BodyCheck {
  node.onlyKeys(['description', 'content', 'required']);
  const content = new MediaTypes(node.get('content'), compiler);
  const required = node.get('required').flag();
  const missing = (): BodyResult => (required ? { violations: absent(PLACE) } : VALID);
  const forms = new Map(
    content.all.map((media) => [
      media,
      media.schema && compileForm(media.schema, media.node.get('encoding'), PLACE),
    ]),
  );

  function checkBytes(bytes: Buffer, type: string, media: Media): BodyResult {
    if (bytes.length === 0) return missing();
    if (isJson(type))
      return { violations: checkJson(parseJson(bytes.toString()), media.schema, PLACE) };
    if (type !== FORM) return checkPlain(bytes.toString(), media);
    const fields = parseQuery(bytes.toString());
    if (fields) return { violations: forms.get(media)?.(fields).violations };
    return {
      violations: [violation(PLACE, 'maxProperties', `must have at most ${MAX_FIELDS} fields`)],
    };
  }

  function checkUnread(req: Request, type: string, media: Media): ReturnType<BodyCheck> {
    const { maxBodyBytes, mayWait } = limits;
    if (!isReadable(req, maxBodyBytes)) return UNCHECKED;
    const check = (bytes?: Buffer): BodyResult =>
      bytes ? checkBytes(bytes, type, media) : UNCHECKED;
    if (mayWait) return peek(req, maxBodyBytes).then(check);
    return { later: copyWhileRead(req, maxBodyBytes).then(check) };
  }

  return (req, headers) => {
    if (headers['transfer-encoding'] === undefined && !Number(headers['content-length']))
      return missing();
    if (forms.size === 0) return VALID;
    const type = mediaTypeOf(headers['content-type']);
    const media = content.find(type);
    if (!media) return { violations: content.mismatch(PLACE) };
    const { schema } = media;
    const isMultipart = type === 'multipart/form-data';
    const isPlain = type === 'text/plain' && takesText(media);
    if (!schema || !(isJson(type) || type === FORM || isMultipart || isPlain)) return VALID;

    const { body } = req;
    // Express 4's parsers leave `{}` behind when a body is not of their type.
    if (body === undefined || (isEmptyObject(body) && !req.readableDidRead && !req.readableEnded)) {
      return isMultipart ? UNCHECKED : checkUnread(req, type, media);
    }
    if (Buffer.isBuffer(body)) return isMultipart ? UNCHECKED : checkBytes(body, type, media);
    if (isJson(type)) return { violations: schema.check(body, PLACE) };
    if (isPlain) return checkPlain(body, media);
    if (!isRecord(body)) return UNCHECKED;
    const checked = forms.get(media)?.(body, isMultipart ? filesOf(req) : undefined);
    return { violations: checked?.violations, typed: checked?.value };
  };
}

function checkPlain(text: unknown, { schema }: Media): BodyResult {
  return { violations: schema && checkText(text, schema, PLACE).violations };
}

function isEmptyObject(value: unknown): boolean {
  if (!isRecord(value) || Buffer.isBuffer(value)) return false;
  for (const _ in value) return false;
  return true;
}
