/** Up to this quotient, rounding errors are far smaller than a step. */
const MAX_ROUNDED_QUOTIENT = 1e9;

/** Compares the numbers as the decimals that JSON writes, so that 19.99 is a multiple of 0.01. */
export function isMultipleOf(value: number, step: number): boolean {
  if (value % step === 0) return true;
  if (Number.isSafeInteger(value) && Number.isSafeInteger(step)) return false;

  // This also accepts a sum such as 0.1 + 0.2, which is off in its last binary digits.
  const quotient = Math.abs(value / step);
  const error = Math.abs(quotient - Math.round(quotient));
  if (quotient < MAX_ROUNDED_QUOTIENT) return error < quotient * 4 * Number.EPSILON;

  const [dividend, divisor] = [decimalOf(value), decimalOf(step)];
  const scale = 10n ** BigInt(Math.abs(dividend.exponent - divisor.exponent));
  return dividend.exponent > divisor.exponent
    ? (dividend.digits * scale) % divisor.digits === 0n
    : dividend.digits % (divisor.digits * scale) === 0n;
}

/** A number as `digits` times ten to the power of `exponent`. */
function decimalOf(number: number): { digits: bigint; exponent: number } {
  const [mantissa = '', exponent] = number.toExponential().split('e');
  const [whole = '', fraction = ''] = mantissa.split('.');
  return { digits: BigInt(whole + fraction), exponent: Number(exponent) - fraction.length };
}
