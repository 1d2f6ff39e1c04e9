import { ensure } from '../../support/collections.js';
import type { Row } from '../rows.js';
import { isViewsKey, noSums, type Sums } from '../sums.js';

// A summary is a copy of all names' rows for one start, as JSON. It is part of the storage format.

type Packed = [
  keys: string[],
  lifetimes: [expires: number, intactUntil: number][],
  names: string[],
  /** For each name: the place of its lifetime, how many sums it has, then each one's key and value. */
  numbers: number[],
];

/** Roughly the most characters in one document, which is parsed without a pause. */
const PART_SIZE = 200_000;

/** Collects rows, and gives the JSON of each part. */
export class Packer {
  expires = 0;
  readonly #parts: string[] = [];
  #keys = new Map<string, number>();
  #lifetimes = new Map<string, number>();
  #names: string[] = [];
  #numbers: number[] = [];
  #size = 0;

  add(row: Row): void {
    const sums = noSums();
    row.addTo(sums);
    const keys = Object.keys(sums);
    this.#names.push(row.name);
    this.#numbers.push(placeIn(this.#lifetimes, `${row.expires} ${row.intactUntil}`), keys.length);
    for (const key of keys) this.#numbers.push(placeIn(this.#keys, key), sums[key] as number);
    this.expires = Math.max(this.expires, row.expires);
    this.#size += row.name.length + 20 + 6 * keys.length;
    if (this.#size >= PART_SIZE) this.#endPart();
  }

  finish(): string[] {
    if (this.#size > 0) this.#endPart();
    return this.#parts;
  }

  #endPart(): void {
    const lifetimes = Array.from(this.#lifetimes.keys(), (text) => text.split(' ').map(Number));
    const keys = [...this.#keys.keys()];
    this.#parts.push(JSON.stringify([keys, lifetimes, this.#names, this.#numbers]));
    this.#keys = new Map();
    this.#lifetimes = new Map();
    this.#names = [];
    this.#numbers = [];
    this.#size = 0;
  }
}

export function unpack(json: string, start: number, visit: (row: Row) => void): void {
  const [keys, lifetimes, names, numbers] = JSON.parse(json) as Packed;
  const part = { start, keys, numbers, isViews: keys.map(isViewsKey) };
  let at = 0;
  for (const name of names) {
    const [expires, intactUntil] = lifetimes[numbers[at] as number] as [number, number];
    const end = at + 2 + 2 * (numbers[at + 1] as number);
    visit(new PackedRow(name, expires, intactUntil, part, at + 2, end));
    at = end;
  }
}

class PackedRow implements Row {
  constructor(
    readonly name: string,
    readonly expires: number,
    readonly intactUntil: number,
    private readonly part: { start: number; keys: string[]; numbers: number[]; isViews: boolean[] },
    private readonly from: number,
    private readonly to: number,
  ) {}

  get start(): number {
    return this.part.start;
  }

  get views(): number {
    const { numbers, isViews } = this.part;
    let views = 0;
    for (let at = this.from; at < this.to; at += 2)
      if (isViews[numbers[at] as number]) views += numbers[at + 1] as number;
    return views;
  }

  addTo(target: Sums): void {
    const { keys, numbers } = this.part;
    for (let at = this.from; at < this.to; at += 2) {
      const key = keys[numbers[at] as number] as string;
      target[key] = (target[key] ?? 0) + (numbers[at + 1] as number);
    }
  }
}

function placeIn(places: Map<string, number>, text: string): number {
  return ensure(places, text, () => places.size);
}
