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
    if ((byte & 0b1000_0001) === 0) return byte >> 1;
    const sign = byte & 1;
    let size = ((byte & 127) >> 1) + sign;
    for (let scale = 64; byte >= 128; scale *= 128) {
      byte = this.bytes[this.at++] as number;
      size += (byte & 127) * scale;
    }
    return sign ? -size : size;
  }
}
