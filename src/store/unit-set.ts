import { ensure } from '../support/collections.js';
import { NOMINAL_MS, type TimeUnit, UNITS } from '../time/units.js';

// A request may be counted in several units. Each document says in which, so that a read knows
// which documents hold the same requests and which add up.

/** A unit, and how many of its buckets are kept before the current one. */
export interface Retention {
  readonly unit: TimeUnit;
  readonly length: number;
}

/** The start of each unit's part of a key, by `TimeUnit`. */
const LETTERS = ['m', 'h', 'd', 'mo'];
const REPEAT = 'repeat';

/** All the units that one request is counted in. Equal sets are the same object. */
export class UnitSet {
  static readonly #known = new Map<string, UnitSet>();
  readonly #unions = new Map<UnitSet, UnitSet>();
  #opposite: UnitSet | undefined = undefined;

  private constructor(
    /** Finest first. */
    readonly retentions: readonly Retention[],
    /** Whether the request is also counted under another name, which the app's total takes it from. */
    readonly repeat: boolean,
  ) {}

  static of(wanted: readonly Retention[], repeat = false): UnitSet {
    const retentions = UNITS.flatMap((unit) => {
      const lengths = wanted.filter((each) => each.unit === unit).map(({ length }) => length);
      return lengths.length > 0 ? [{ unit, length: Math.max(...lengths) }] : [];
    });
    const identity = JSON.stringify([retentions, repeat]);
    return ensure(UnitSet.#known, identity, () => new UnitSet(retentions, repeat));
  }

  get finest(): TimeUnit {
    return (this.retentions[0] as Retention).unit;
  }

  /** Roughly how long its counts are kept. */
  get keptMs(): number {
    return Math.max(...this.retentions.map(({ unit, length }) => length * NOMINAL_MS[unit]));
  }

  with(other: UnitSet): UnitSet {
    if (other === this) return this;
    return ensure(this.#unions, other, () =>
      UnitSet.of([...this.retentions, ...other.retentions], this.repeat),
    );
  }

  asRepeat(repeat: boolean): UnitSet {
    if (repeat === this.repeat) return this;
    this.#opposite ??= UnitSet.of(this.retentions, repeat);
    return this.#opposite;
  }

  /**
   * The set as it is stored: `h`, or `m1440 h2160 Europe/Paris`. To choose among several units, a
   * read must know where their buckets begin and when they expire.
   */
  key(zoneName: () => string): string {
    const parts =
      this.retentions.length === 1
        ? [LETTERS[this.finest]]
        : [...this.retentions.map(({ unit, length }) => `${LETTERS[unit]}${length}`), zoneName()];
    return (this.repeat ? [REPEAT, ...parts] : parts).join(' ');
  }
}

export interface StoredUnits {
  /** A single unit has the length Infinity, since only its buckets know when they expire. */
  retentions: Retention[];
  repeat: boolean;
  zoneName: string | undefined;
}

export function parseUnits(key: string): StoredUnits {
  const repeat = isRepeat(key);
  const parts = key.split(' ').slice(repeat ? 1 : 0);
  const zoneName = parts.length > 1 ? parts.pop() : undefined;
  const retentions = parts.map((part) => {
    const [, letters = '', length] = /^([a-z]+)(\d+)?/.exec(part) ?? [];
    return { unit: LETTERS.indexOf(letters) as TimeUnit, length: Number(length ?? Infinity) };
  });
  return { retentions, repeat, zoneName };
}

export function isRepeat(key: string | undefined): boolean {
  return key?.startsWith(REPEAT) ?? false;
}
