// JSON Schema's patterns are Unicode regular expressions, in which a needless escape such as `\_`
// is an error. Documents are full of those, often beside a `\p{L}` that needs the Unicode flag.

/** An escape, a counted quantifier, or any one character. */
const TOKEN = /\\[pPux]\{[^{}]*\}|\\[pP][A-Z]|\\.|\{\d+(?:,\d*)?\}|./gsu;
/**
 * Syntax of other languages that JavaScript would read as something else, without an error:
 * `[:alpha:]`, `[a&&[b]]`, `[a-z-[b]]`, `[^]]` and `{,3}`.
 */
const FOREIGN = /\[:\^?[a-z]+:\]|&&\[|-\[\w+\]\]|(?<!\\)(\[\^\]\]|\{,\d+\})/;
const ANCHORS: Record<string, string> = { '\\A': '^', '\\z': '$', '\\Z': '$' };

/** Undefined if JavaScript has no way to say what it means. Throws if it is malformed. */
export function readPattern(source: string): RegExp | undefined {
  const unicode = FOREIGN.test(source)
    ? undefined
    : (tryUnicode(source) ?? tryUnicode(toUnicodeSyntax(source)));
  if (unicode && !needsCodeUnits(source)) return unicode;
  const legacy = new RegExp(source);
  const changesMeaning = FOREIGN.test(source) || source.match(TOKEN)?.some(isMisread);
  return changesMeaning ? unicode : legacy;
}

function tryUnicode(source: string): RegExp | undefined {
  try {
    return new RegExp(source, 'u');
  } catch {
    return undefined;
  }
}

/** A class of surrogates, which matches half an emoji only without the Unicode flag. */
function needsCodeUnits(source: string): boolean {
  return /\[\\ud[89a-f]/i.test(source);
}

/** Without the Unicode flag, an escaped letter that JavaScript does not know is just that letter. */
function isMisread(token: string): boolean {
  return /^\\[a-z]/i.test(token) && !/^\\[bBcdDfknrsStuvwWx]$/.test(token);
}

function toUnicodeSyntax(source: string): string {
  const tokens: string[] = source.match(TOKEN) ?? [];
  const isClassEscape = (token = ''): boolean => /^\\[dswp]/i.test(token);
  let inClass = false;

  return tokens
    .map((token, index) => {
      if (token.startsWith('\\')) return (!inClass && ANCHORS[token]) || unicodeEscape(token);
      if (!inClass) {
        inClass = token === '[';
        return /^[{}\]]$/.test(token) ? `\\${token}` : token;
      }
      inClass = token !== ']';
      const isLiteralDash =
        token === '-' && [tokens[index - 1], tokens[index + 1]].some(isClassEscape);
      return isLiteralDash ? '\\-' : token;
    })
    .join('');
}

function unicodeEscape(token: string): string {
  if (/^\\[^a-z\d]$/isu.test(token)) return `\\u{${token.codePointAt(1)?.toString(16)}}`;
  return token.replace(/^\\x\{/, '\\u{').replace(/^(\\[pP])([A-Z])$/, '$1{$2}');
}
