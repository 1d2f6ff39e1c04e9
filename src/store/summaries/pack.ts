import { ensure } from '../../support/collections.js';
import type { Row } from '../rows.js';
import { addTo, noSums, parseKey, type Sums, viewsIn } from '../sums.js';
import { type Place, placeOf, Total } from '../total.js';
import { VarintReader, writeVarint } from './varints.js';

// A summary is a copy of all names' rows for one start. It is part of the storage format.

/** A part of a summary, which is stored as JSON. */
type Packed = [
  keys: string[],
  lifetimes: [expires: number, intactUntil: number][],
  names: string[],
  /**
   * Varints in base64. For each name: the place of its lifetime, its views, how many bytes its sums
   * take, and then each sum's place in `keys` and its value. Durations are in microseconds.
   */
  numbers: string,
];

/** Roughly the most bytes in one part, which is read without a pause. */
const PART_SIZE = 30_000;

const scaleOf = (key: string): number => (parseKey(key).kind === 'duration' ? 1000 : 1);

/** Collects the rows of one start. */
export class Packer {
  expires = 0;
  readonly #parts: string[] = [];
  #part = new PartWriter();
  /** By lifetime. */
  readonly #totals = new Map<string, Sums>();

  add(row: Row): void {
    const sums = row.sums();
    const lifetime = `${row.expires} ${row.intactUntil}`;
    addTo(ensure(this.#totals, lifetime, noSums), sums);
    this.expires = Math.max(this.expires, row.expires);
    if (this.#part.size >= PART_SIZE) {
      this.#parts.push(this.#part.toJson());
      this.#part = new PartWriter();
    }
    this.#part.add(row.name, lifetime, sums);
  }

  /** The JSON of each part, and that of the sums over all names, whose rows have an empty name. */
  finish(): { parts: string[]; total: string } {
    const total = new PartWriter();
    for (const [lifetime, sums] of this.#totals) total.add('', lifetime, sums);
    return { parts: [...this.#parts, this.#part.toJson()], total: total.toJson() };
  }
}

class PartWriter {
  size = 0;
  readonly #keys = new Map<string, number>();
  readonly #lifetimes = new Map<string, number>();
  readonly #names: string[] = [];
  readonly #bytes: number[] = [];

  add(name: string, lifetime: string, sums: Sums): void {
    const own: number[] = [];
    for (const key in sums) {
      writeVarint(own, placeIn(this.#keys, key));
      writeVarint(own, Math.round((sums[key] ?? 0) * scaleOf(key)));
    }
    for (const number of [placeIn(this.#lifetimes, lifetime), viewsIn(sums), own.length])
      writeVarint(this.#bytes, number);
    for (const byte of own) this.#bytes.push(byte);
    this.#names.push(name);
    this.size += name.length + own.length;
  }

  toJson(): string {
    const lifetimes = Array.from(this.#lifetimes.keys(), (text) => text.split(' ').map(Number));
    const numbers = Buffer.from(this.#bytes).toString('base64');
    return JSON.stringify([[...this.#keys.keys()], lifetimes, this.#names, numbers]);
  }
}

export function unpack(json: string, start: number, visit: (row: Row) => void): void {
  const [keys, lifetimes, names, base64] = JSON.parse(json) as Packed;
  const numbers = new VarintReader(Buffer.from(base64, 'base64'));
  const places = keys.map(placeOf);
  const scales = keys.map(scaleOf);

  let [from, to] = [0, 0];
  function addRowTo(total: Total): void {
    for (numbers.at = from; numbers.at < to; ) {
      const key = numbers.next();
      total.add(places[key] as Place, numbers.next() / (scales[key] as number));
    }
  }
  function sums(): Sums {
    const total = new Total();
    addRowTo(total);
    return total.toSums();
  }
  for (const name of names) {
    numbers.at = to;
    const lifetime = lifetimes[numbers.next()] as [number, number];
    const views = numbers.next();
    const size = numbers.next();
    from = numbers.at;
    to = from + size;
    visit({
      name,
      start,
      expires: lifetime[0],
      intactUntil: lifetime[1],
      views,
      sums,
      addTo: addRowTo,
    });
  }
}

function placeIn(places: Map<string, number>, text: string): number {
  return ensure(places, text, () => places.size);
}
