import { ensure } from '../../support/collections.js';
import type { Row, RowUse } from '../rows.js';
import { addTo, noSums, type Sums, viewsIn } from '../sums.js';
import { placeOf, scaleAt, type Total } from '../total.js';
import { VarintReader, writeVarint } from './varints.js';

// A summary is a copy of all names' rows for one start. It is part of the storage format.

/** A part of a summary, which is stored as JSON. So is its `total`, whose rows have no name. */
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

/** Roughly the most bytes in one part, which is parsed without a pause. */
const PART_SIZE = 30_000;

/** Collects the rows of one start. */
export class Packer {
  expires = 0;
  readonly #parts: string[] = [];
  #part = new PartWriter();
  /** By lifetime. */
  readonly #totals = new Map<string, Sums>();

  add(row: Pick<Row, 'name' | 'expires' | 'intactUntil' | 'sums'>): void {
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
      writeVarint(own, Math.round((sums[key] ?? 0) * scaleAt(placeOf(key))));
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

/** Reads one part. It stands for each of the part's rows in turn, so that none is allocated. */
export class PackedRows implements Row {
  name = '';
  expires = 0;
  intactUntil = 0;
  views = 0;
  readonly #keys: string[];
  readonly #places: Int32Array;
  readonly #lifetimes: Packed[1];
  readonly #names: string[];
  readonly #numbers: VarintReader;
  #visited = 0;
  /** Where the current row's sums are, in `#numbers`. */
  #from = 0;
  #to = 0;

  constructor(
    json: string,
    readonly start: number,
    readonly use: RowUse,
  ) {
    const [keys, lifetimes, names, base64] = JSON.parse(json) as Packed;
    this.#keys = keys;
    this.#places = new Int32Array(keys.map(placeOf));
    this.#lifetimes = lifetimes;
    this.#names = names;
    this.#numbers = new VarintReader(Buffer.from(base64, 'base64'));
  }

  /** Visits up to `limit` more rows, and says whether any are left. */
  visit(visit: (row: Row) => void, limit = Infinity): boolean {
    const numbers = this.#numbers;
    const end = Math.min(this.#names.length, this.#visited + limit);
    while (this.#visited < end) {
      numbers.at = this.#to;
      const lifetime = this.#lifetimes[numbers.next()] as [number, number];
      this.name = this.#names[this.#visited++] as string;
      this.expires = lifetime[0];
      this.intactUntil = lifetime[1];
      this.views = numbers.next();
      const size = numbers.next();
      this.#from = numbers.at;
      this.#to = numbers.at + size;
      visit(this);
    }
    return end < this.#names.length;
  }

  addTo(total: Total): void {
    this.#numbers.at = this.#from;
    total.addPacked(this.#numbers, this.#to, this.#places);
  }

  sums(): Sums {
    const [numbers, sums] = [this.#numbers, noSums()];
    for (numbers.at = this.#from; numbers.at < this.#to; ) {
      const key = this.#keys[numbers.next()] as string;
      sums[key] = numbers.next() / scaleAt(placeOf(key));
    }
    return sums;
  }
}

function placeIn(places: Map<string, number>, text: string): number {
  return ensure(places, text, () => places.size);
}
