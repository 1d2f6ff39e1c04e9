/** Control codes, line breaks, halves of characters, and the marks that reorder the text around them. */
const UNSAFE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const SHORT_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** East Asian scripts, full-width forms and emoji, which take two of a terminal's columns. */
const WIDE =
  /[\u1100-\u115f\u2e80-\u303e\u3041-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}\p{Emoji_Presentation}]|\ufe0f/u;
const PLAIN = /^[ -~]*$/;

const segmenter = new Intl.Segmenter();

/** Stored text may come from any client, so what a terminal would obey is spelled out. */
export function printable(text: string): string {
  return text.replace(UNSAFE, (code) => SHORT_ESCAPES[code] ?? unicodeEscape(code));
}

/** JSON that is safe to print. `JSON.stringify` alone leaves some control codes as they are. */
export function printableJson(value: unknown): string {
  const json = JSON.stringify(value, undefined, 2);
  return json.replace(UNSAFE, (code) => (code === '\n' ? code : unicodeEscape(code)));
}

/** How many of a terminal's columns printable text takes. */
export function widthOf(text: string): number {
  if (PLAIN.test(text)) return text.length;
  return characters(text).reduce((width, each) => width + (WIDE.test(each) ? 2 : 1), 0);
}

/** Breaks printable text into lines of at most `width`, where it can after a space or before a slash. */
export function wrap(text: string, width: number): string[] {
  if (widthOf(text) <= width) return [text];
  const pieces = text
    .split(/(?<= )|(?=\/)/)
    .flatMap((word) => (widthOf(word.trimEnd()) > width ? characters(word) : [word]));
  const lines: string[] = [];
  let line = '';
  for (const piece of pieces) {
    if (line !== '' && widthOf((line + piece).trimEnd()) > width) {
      lines.push(line.trimEnd());
      line = '';
    }
    line += piece;
  }
  return [...lines, line.trimEnd()];
}

function characters(text: string): string[] {
  return Array.from(segmenter.segment(text), ({ segment }) => segment);
}

function unicodeEscape(code: string): string {
  return `\\u${code.charCodeAt(0).toString(16).padStart(4, '0')}`;
}
