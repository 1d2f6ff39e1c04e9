import type { IncomingHttpHeaders } from 'node:http';
import type { Request } from 'express';
import { isRecord } from '../../../support/checks.js';
import type { SpecNode } from '../../loader/node.js';
import { FORM, isJson, MULTIPART, mediaTypeOf } from '../../wire/index.js';
import { absent, checkJson, type Media, MediaTypes, parseJson, takesText } from '../content.js';
import type { Compiler } from '../schema/compiler.js';
import { checkText } from '../typed.js';
import { placeOf, type Violation } from '../violation.js';
import { FormCheck } from './form.js';
import { copyWhileRead, isReadable, peek } from './unparsed.js';
import { uploadsOf } from './uploads.js';

export interface BodyResult {
  violations?: Violation[];
  /** What `coerce` puts in `req.body`: a form in its types, or a body with its defaults. */
  typed?: unknown;
  /** It has a schema, but no parser has read it and it cannot be read here. */
  unchecked?: boolean;
  /** The result for a body that is checked while the app reads it. */
  later?: Promise<BodyResult>;
}

export interface BodySettings {
  maxBodyBytes: number;
  /** Whether a request may be held up until its body has arrived. */
  mayWait: boolean;
  bodyDefaults: boolean;
}

/** Returns a promise only if it has to read the body itself. */
export type BodyCheck = (
  req: Request,
  headers: IncomingHttpHeaders,
) => BodyResult | Promise<BodyResult>;

export const DEFAULT_MAX_BODY_BYTES = 1024 * 1024;

const PLACE = placeOf('body', 'body');
const VALID: BodyResult = {};
const UNCHECKED: BodyResult = { unchecked: true };

export function compileBody(node: SpecNode, compiler: Compiler, settings: BodySettings): BodyCheck {
  node.onlyKeys(['description', 'content', 'required']);
  const content = new MediaTypes(node, compiler);
  const required = node.get('required').flag();
  const missing = (): BodyResult => (required ? { violations: absent(PLACE) } : VALID);
  const forms = new Map(
    content.all.map((media) => [
      media,
      media.schema &&
        new FormCheck(media.schema, media.node.member('encoding'), PLACE, settings.bodyDefaults),
    ]),
  );

  function checkBytes(bytes: Buffer, type: string, media: Media): BodyResult {
    if (bytes.length === 0) return missing();
    if (isJson(type))
      return { violations: checkJson(parseJson(bytes.toString()), media.schema, PLACE) };
    if (type !== FORM) return checkPlain(bytes.toString(), media);
    return { violations: forms.get(media)?.checkRaw(bytes.toString()).violations };
  }

  function checkUnread(req: Request, type: string, media: Media): ReturnType<BodyCheck> {
    const { maxBodyBytes, mayWait } = settings;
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
    const isMultipart = type === MULTIPART;
    const isPlain = type === 'text/plain' && takesText(media);
    if (!schema || !(isJson(type) || type === FORM || isMultipart || isPlain)) return VALID;

    const uploads = isMultipart ? uploadsOf(req, settings.maxBodyBytes) : undefined;
    // express-fileupload sets no body if every part is a file.
    const body = uploads?.length ? (req.body ?? {}) : req.body;
    // Express 4's parsers leave `{}` behind when a body is not of their type.
    if (body === undefined || (isEmptyObject(body) && !req.readableDidRead && !req.readableEnded)) {
      return isMultipart ? UNCHECKED : checkUnread(req, type, media);
    }
    if (Buffer.isBuffer(body)) return isMultipart ? UNCHECKED : checkBytes(body, type, media);
    if (isJson(type)) {
      const violations = schema.check(body, PLACE);
      return violations || !settings.bodyDefaults
        ? { violations }
        : { typed: schema.withDefaults(body) };
    }
    if (isPlain) return checkPlain(body, media);
    if (!isRecord(body)) return UNCHECKED;
    const checked = forms.get(media)?.checkParsed(body, uploads);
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
