import { isUtf8 } from 'node:buffer';
import { InvalidAPISpecFormat } from './invalid-spec.js';

/** A file's text, with `\n` for every line end and without a byte-order mark. */
export function decode(bytes: Buffer, file: string): string {
  return (
    toText(bytes, file)
      .replace(/^\uFEFF+/, '')
      .replace(/(\r+)(\n?)/g, (_, returns, feed) => feed || '\n'.repeat(returns.length))
      // Some Windows tools end a file with Ctrl-Z.
      .replace(/\cZ\s*$/, '')
  );
}

/** A document starts with a byte-order mark or with ASCII, so its first bytes tell the encoding. */
function toText(bytes: Buffer, file: string): string {
  const start = bytes.toString('hex', 0, 4);
  const refuse = (encoding: string, line: number): Error =>
    new InvalidAPISpecFormat(`It is ${encoding}. Save it as UTF-8.`, { file, line });

  if (/^(0000|....0000)/.test(start)) throw refuse('UTF-32 or not text', 1);
  if (/^(fffe|..00)/.test(start)) return bytes.toString('utf16le');
  if (/^(feff|00)/.test(start)) {
    const whole = bytes.subarray(0, bytes.length - (bytes.length % 2));
    return Buffer.from(whole).swap16().toString('utf16le');
  }
  if (isUtf8(bytes)) return bytes.toString();

  const lines = bytes.toString('latin1').split('\n');
  const line = lines.findIndex((text) => !isUtf8(Buffer.from(text, 'latin1'))) + 1;
  throw refuse('neither UTF-8 nor UTF-16', line);
}
