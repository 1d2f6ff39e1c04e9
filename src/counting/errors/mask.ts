// Takes people's data out of an error's message. Clients can write these messages, so no pattern
// here may scan the same text again from each position.
import { clip } from '../../support/text.js';

/** How much of a message is read, and how much is kept once it is masked. */
const MAX_READ = 1000;
export const MAX_MESSAGE_LENGTH = 300;

/** A quotation mark. After a letter or a digit, a single one is an apostrophe. */
const OPENING_QUOTE = /["`“”„«»「‘‚‹]|(?<![\p{L}\p{N}])['’]/u;
const CLOSING_QUOTE = /["'`“”«»」‘’›](?![\p{L}\p{N}])/gu;
/** A word, without the punctuation around it, unless that begins a path or a query. */
const WORD = /[.?]{0,2}[^ ([{<)\]}>.,:;!?](?:[^ ]*[^ )\]}>.,:;!?])?/g;
const PART_OF_WORD = /[^=,;()[\]{}<>|]+/g;

const URL_SIGNS = /:\/\/|^(?:www\.|data:|mailto:)|\?\w/i;
const PATH_SIGNS = /(?:^|[=:(])(?:\.{0,2}|~)[/\\]./;
const EMAIL_SIGNS = /.(?:@|%40)|@./;
const NUMBER = /^[-+#\p{Sc}]?\p{N}[\p{N}.:/+-]*(%|ms|s|[kmg]?b)?$/iu;
const LIST_OF_VALUES = /(<number>|<id>)(?:(?:, ?| )(?:<number>|<id>))+/g;

/** Replaces quoted text, URLs, paths, e-mail addresses, numbers and ids with placeholders. */
export function mask(message: string): string {
  const isCut = message.length > MAX_READ;
  let text = message.slice(0, MAX_READ).replace(/[\s\p{Cc}]+/gu, ' ');
  // What is left of the last word may no longer look like the address that it was.
  if (isCut) text = `${text.slice(0, text.lastIndexOf(' ') + 1)}…`;
  const masked = maskQuoted(text, isCut).replace(WORD, maskWord).replace(LIST_OF_VALUES, '$1');
  return clip(masked.trim(), MAX_MESSAGE_LENGTH);
}

/**
 * Masks from the first quotation mark to the last. Pairing them up would show part of any value
 * that holds a quotation mark itself, as the body in a JSON parser's message does.
 */
function maskQuoted(text: string, isCut: boolean): string {
  const start = text.search(OPENING_QUOTE);
  if (start < 0) return text;
  const last = isCut ? undefined : [...text.matchAll(CLOSING_QUOTE)].at(-1);
  const rest = last && last.index > start ? text.slice(last.index + 1) : '';
  return `${text.slice(0, start)}<text>${OPENING_QUOTE.test(rest) ? '' : rest}`;
}

function maskWord(word: string): string {
  if (URL_SIGNS.test(word)) return '<url>';
  if (EMAIL_SIGNS.test(word)) return '<email>';
  if (PATH_SIGNS.test(word)) return '<path>';
  return word.replace(PART_OF_WORD, maskValue);
}

function maskValue(text: string): string {
  const number = NUMBER.exec(text);
  if (number) return `<number>${number[1] ?? ''}`;
  return /\p{N}/u.test(text) || looksRandom(text) ? '<id>' : text;
}

/** Whether text is an id that happens to have no digit: hexadecimal, or too mixed for camelCase. */
function looksRandom(text: string): boolean {
  if (text.length >= 8 && /^[a-f][a-f-]*$/i.test(text)) return true;
  if (text.length < 16) return false;
  const upper = text.replace(/[^A-Z]/g, '').length;
  const lower = text.replace(/[^a-z]/g, '').length;
  return lower > 0 && upper * 3 > lower;
}
