/** Where a fault is. A document that was given as an object has no file and no lines. */
export interface Position {
  file?: string;
  line?: number;
  /** A JSON pointer. */
  pointer?: string;
}

export function messageAt(reason: string, { file, line, pointer }: Position = {}): string {
  const where = `${file ?? 'The OpenAPI document'}${line ? `:${line}` : ''}`;
  return `${where}: ${reason}${pointer ? ` (at #${pointer})` : ''}`;
}

/** The OpenAPI document cannot be used. The message gives the file, the line and the cause. */
export class InvalidAPISpecFormat extends Error {
  override readonly name = 'InvalidAPISpecFormat';
  readonly code = 'TC_INVALID_SPEC';
  /** The file or URL that holds the fault. */
  readonly file: string | undefined;
  readonly line: number | undefined;

  constructor(reason: string, position: Position = {}, cause?: unknown) {
    super(messageAt(reason, position), cause ? { cause } : {});
    this.file = position.file;
    this.line = position.line;
  }

  getFilePath(): string | undefined {
    return this.file;
  }

  /** The parser's or the file system's own error if there is one, else this error. */
  getError(): Error {
    return this.cause instanceof Error ? this.cause : this;
  }
}
