import { countIn, type Histogram, quantile } from '../store/histogram.js';
import { chanceOfExcess, type Share } from './fisher-test.js';

/** How a release compares with an earlier one. `'unknown'` means too few requests to tell. */
export type Verdict = 'worse' | 'better' | 'same' | 'unknown';

/** One route's requests in one release. */
export interface ReleaseSample {
  /** The requests that have a status. */
  answered: number;
  serverErrors: number;
  bins: Histogram;
}

/** What one figure, such as the 5xx rate, did between two releases. */
interface Change {
  isWorse: boolean;
  isLargeEnough: boolean;
  /** The chance of such a change between equal releases. */
  pValue: number;
  /** Whether there were enough requests to rule out a much larger change. */
  isPrecise: boolean;
}

const MIN_REQUESTS = 30;

/**
 * The chance of any false 'worse' in a comparison, 5% in all, is shared out among its tests.
 * Errors get most of it: they are rare, so evidence of them is the harder to come by.
 */
const RISK = { errors: 0.04, latency: 0.01 };
/** A change this unlikely is not called 'same', even if it is not proven. */
const SUSPICIOUS = 0.01;
/** The standard errors in a one-sided 95% confidence bound. */
const Z = 1.645;

/** The median shows a route that is slower throughout, and P95 one with a slower tail. */
const QUANTILES = [0.5, 0.95];
/** A change matters once it reaches both a ratio and a difference. */
const MIN_RATIO = 1.25;
const MIN_RATE_DIFFERENCE = 0.001;
const MIN_MS_DIFFERENCE = 1;
/** 'same' rules out a change that matters and also reaches these. */
const RULED_OUT_MS_RATIO = 2;
const RULED_OUT_RATE_DIFFERENCE = 0.02;

/** Judges each route's 5xx rate and latency. Pass all routes at once: their number sets the bar. */
export function judgeReleases(
  routes: readonly { before: ReleaseSample; after: ReleaseSample }[],
): { errors: Verdict; latency: Verdict }[] {
  const changes = routes.map(({ before, after }) => ({
    errors: errorChanges(before, after),
    latency: latencyChanges(before.bins, after.bins),
  }));
  const errorsBar = RISK.errors / changes.flatMap(({ errors }) => errors).length;
  const latencyBar = RISK.latency / changes.flatMap(({ latency }) => latency).length;
  return changes.map(({ errors, latency }) => ({
    errors: verdictOf(errors, errorsBar),
    latency: verdictOf(latency, latencyBar),
  }));
}

function verdictOf(changes: Change[], maxPValue: number): Verdict {
  const large = changes.filter(({ isLargeEnough }) => isLargeEnough);
  const proven = large.filter(({ pValue }) => pValue <= maxPValue);
  if (proven.length > 0) return proven.some(({ isWorse }) => isWorse) ? 'worse' : 'better';
  if (changes.length === 0 || large.some(({ pValue }) => pValue <= SUSPICIOUS)) return 'unknown';
  return changes.every(({ isPrecise }) => isPrecise) ? 'same' : 'unknown';
}

function errorChanges(before: ReleaseSample, after: ReleaseSample): Change[] {
  if (Math.min(before.answered, after.answered) < MIN_REQUESTS) return [];
  const was = { count: before.serverErrors, total: before.answered };
  const now = { count: after.serverErrors, total: after.answered };
  const isWorse = rateOf(now) > rateOf(was);
  const [high, low] = isWorse ? [now, was] : [was, now];
  const highestRate = rateOf(high) + Z * Math.sqrt(varianceOf(high) + varianceOf(low));
  return [
    {
      isWorse,
      isLargeEnough: exceeds(rateOf(high), rateOf(low), MIN_RATIO, MIN_RATE_DIFFERENCE),
      pValue: chanceOfExcess(high, low),
      isPrecise: !exceeds(highestRate, rateOf(low), MIN_RATIO, RULED_OUT_RATE_DIFFERENCE),
    },
  ];
}

function latencyChanges(before: Histogram, after: Histogram): Change[] {
  if (Math.min(countIn(before), countIn(after)) < MIN_REQUESTS) return [];
  return QUANTILES.map((fraction) => {
    const [was, now] = [estimate(before, fraction), estimate(after, fraction)];
    const isWorse = now.ms > was.ms;
    const [high, low] = isWorse ? [now, was] : [was, now];
    const [slower, faster] = isWorse ? [after, before] : [before, after];
    const cut = cutNearest(fraction, before, after);
    return {
      isWorse,
      isLargeEnough: exceeds(high.ms, low.ms, MIN_RATIO, MIN_MS_DIFFERENCE),
      pValue: chanceOfExcess(shareAbove(cut, slower), shareAbove(cut, faster)),
      isPrecise:
        !exceeds(high.atMost, low.atLeast, RULED_OUT_MS_RATIO, MIN_MS_DIFFERENCE) &&
        !exceeds(low.atMost, high.atLeast, RULED_OUT_MS_RATIO, MIN_MS_DIFFERENCE),
    };
  });
}

/** A quantile and its confidence bounds, from ranks alone: latency has no usual distribution. */
function estimate(
  bins: Histogram,
  fraction: number,
): { ms: number; atLeast: number; atMost: number } {
  const margin = Z * Math.sqrt((fraction * (1 - fraction)) / countIn(bins));
  // A rank past the slowest request has no quantile.
  const at = (rank: number): number => quantile(bins, rank) ?? Infinity;
  return { ms: at(fraction), atLeast: at(fraction - margin), atMost: at(fraction + margin) };
}

/** The bin whose end comes nearest to having `fraction` of both releases' requests before it. */
function cutNearest(fraction: number, before: Histogram, after: Histogram): number {
  const total = countIn(before) + countIn(after);
  let nearest = { bin: 0, distance: Infinity };
  let passed = 0;
  for (let bin = 0; bin < before.length; bin++) {
    passed += (before[bin] ?? 0) + (after[bin] ?? 0);
    const distance = Math.abs(passed - fraction * total);
    // A cut with no request on one side would compare nothing.
    if (passed > 0 && passed < total && distance < nearest.distance) nearest = { bin, distance };
  }
  return nearest.bin;
}

function shareAbove(cut: number, bins: Histogram): Share {
  return { count: countIn(bins.subarray(cut + 1)), total: countIn(bins) };
}

function exceeds(high: number, low: number, ratio: number, difference: number): boolean {
  return high >= low * ratio && high - low >= difference;
}

function rateOf({ count, total }: Share): number {
  return count / total;
}

/** With one more of each outcome (Agresti and Caffo), so that a rate of 0 is not taken as certain. */
function varianceOf({ count, total }: Share): number {
  const rate = (count + 1) / (total + 2);
  return (rate * (1 - rate)) / (total + 2);
}
