import { readFileSync } from 'node:fs';
import type { Request } from 'express';
import { isRecord } from '../../../support/checks.js';
import { mediaTypeOf } from '../../wire/index.js';

/** A part of a multipart body that has a file name, as multer or express-fileupload keeps it. */
export class Upload {
  constructor(
    readonly field: string,
    private readonly file: Record<string, unknown>,
    private readonly maxBytes: number,
  ) {}

  get mediaType(): string {
    return mediaTypeOf(this.file.mimetype);
  }

  /** Undefined if it is neither in memory nor in a local file within the limit. */
  text(): string | undefined {
    const { buffer, data, path, tempFilePath, size } = this.file;
    const local = path || tempFilePath;
    const bytes = buffer ?? (local ? undefined : data);
    if (Buffer.isBuffer(bytes)) return bytes.toString();
    if (typeof local !== 'string' || !(Number(size) <= this.maxBytes)) return undefined;
    try {
      // The parser has just written it, so reading it takes less time than parsing it will.
      return readFileSync(local, 'utf8');
    } catch {
      // Storage engines for other services put a URL in `path`.
      return undefined;
    }
  }
}

export function uploadsOf(req: Request, maxBytes: number): Upload[] {
  const { file, files } = req as { file?: unknown; files?: unknown };
  const byField = isRecord(files) ? Object.entries(files) : [[undefined, [file, files].flat()]];
  return byField.flatMap(([field, own]) =>
    [own]
      .flat()
      .filter(isRecord)
      .map((each) => new Upload(String(field ?? each.fieldname), each, maxBytes)),
  );
}
