// Integers in as few bytes as they need: seven bits to a byte, lowest first, with the top bit set
// where more follow. The lowest bit of all is the sign.

export function writeVarint(bytes: number[], integer: number): void {
  let rest = integer < 0 ? -2 * integer - 1 : 2 * integer;
  for (; rest >= 128; rest = Math.floor(rest / 128)) bytes.push(128 + (rest % 128));
  bytes.push(rest);
}

export class VarintReader {
  at = 0;

  constructor(private readonly bytes: Uint8Array) {}

  next(): number {
    let byte = this.bytes[this.at++] as number;
    if (byte < 128) return byte & 1 ? -((byte + 1) >> 1) : byte >> 1;
    let value = byte - 128;
    for (let scale = 128; byte >= 128; scale *= 128) {
      byte = this.bytes[this.at++] as number;
      value += (byte & 127) * scale;
    }
    return value % 2 === 1 ? -(value + 1) / 2 : value / 2;
  }
}
