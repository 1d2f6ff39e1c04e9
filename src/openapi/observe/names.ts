// Tells keys that a programmer chose, which are stored, from keys that are data, which are not. A
// doubtful key counts as data, because it could be a secret.

const MAX_LENGTH = 48;
const SPELLING = /^(?:[$@]|_{1,2}|@odata\.)?\p{L}[\p{L}\p{M}\d_-]*$/u;
const WORD = /\p{Lu}+(?!\p{Ll})|\p{Lu}?[\p{Ll}\p{Lo}\p{M}]+|\d+/gu;
/** Names of standards, whose digits are no id. */
const STANDARD = /sha-?(?:1|224|256|384|512)|iso-?(?:639|3166|4217|8601)|x509|e164|base64|oauth2/gi;
const PLAUSIBLE = /^(?:as|at|by|id|if|in|is|no|of|on|or|to|up)$|^(?=.*[aeiouy]).{3}|[^a-z\d]/i;
const UNPRONOUNCEABLE = /[b-df-hj-np-tv-xz]{6}|[a-z]{21}/i;

/** Whether a key looks like a field's name, and not like an id, an address or a token. */
export function isName(key: string): boolean {
  if (key.length > MAX_LENGTH || key === '__proto__' || !SPELLING.test(key)) return false;
  const words: string[] = key.replace(STANDARD, '_').match(WORD) ?? [];
  const numbers = words.filter((word) => /^\d/.test(word));
  if (numbers.length > 1 || numbers.some(({ length }) => length > 2)) return false;
  if (/[_-]\d\d/.test(key) || /^(?=.*\d)[\da-f]{6,}$|^[a-f]{8,}$/i.test(key)) return false;
  if (words.some((word) => UNPRONOUNCEABLE.test(word))) return false;
  // Random letters change case far more often than words do.
  const odd = words.filter((word) => !PLAUSIBLE.test(word));
  return words.length < 4 || odd.length * 2 < words.length || !/[a-z][A-Z]/.test(key);
}

/** Like `isName`, for a query's `filter[name]` and `tags[]`. */
export function isParameterName(key: string): boolean {
  const steps = key.replace(/\[\]$/, '').replaceAll(']', '').split('[');
  return key.length <= MAX_LENGTH && steps.every(isName);
}

/** Whether keys are numbered, as `u1`, `u2` and `u3` are. */
export function areNumbered(keys: string[]): boolean {
  const stems = new Set(keys.map((key) => key.replace(/\d+$/, '#')));
  return keys.length > 1 && stems.size === 1;
}
