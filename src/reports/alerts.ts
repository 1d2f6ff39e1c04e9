import { randomUUID } from 'node:crypto';
import type { Core } from '../core.js';
import { LONGEST_RETRY_MS } from '../counting/flusher.js';
import { coded } from '../errors.js';
import type { State } from '../store/store.js';
import { truncate } from '../time/buckets.js';
import { HOUR_MS } from '../time/units.js';
import { type Alert, judge, type Rule } from './alert-rules.js';
import type { Reader } from './sources.js';

const KEY_PREFIX = 'alert:';

/** A rule's shared state. */
interface Incident {
  alert: Alert;
  /** Names the change of state, so that its author knows it even if the reply was lost. */
  change: string;
  /** The end of the latest window that was judged. */
  judgedTo: number;
  /** A rule that nobody runs any more stops being shown after this. */
  shownUntil: number;
}

/** The alerts that are firing now, from any process. */
export async function activeAlerts({ store, deadline }: Reader): Promise<Alert[]> {
  const incidents = (await store.states(KEY_PREFIX, deadline)).map(parse);
  const now = Date.now();
  return incidents
    .filter(({ alert, shownUntil }) => alert.State === 'firing' && shownUntil > now)
    .map(({ alert }) => alert);
}

/** Runs one rule. Every process may run it: the one that changes the shared state emits the alert. */
export class Watcher {
  #timer: NodeJS.Timeout | undefined;
  #judgedTo = 0;
  /** The state that the previous check wanted to change to. */
  #proposed: Alert['State'] | undefined;
  /** A change that was sent, and whose alert has not been emitted. */
  #sent: string | undefined;

  constructor(
    private readonly core: Core,
    private readonly rule: Rule,
  ) {}

  start(): void {
    this.#timer = setTimeout(async () => {
      await this.check();
      if (this.#timer) this.start();
    }, this.#graceMs).unref();
  }

  stop(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  async check(): Promise<void> {
    try {
      if (this.core.connection) await this.#judgeLatest();
    } catch (error) {
      this.#proposed = undefined;
      const message = `Could not check the rule "${this.rule.name}"`;
      this.core.herald.fail('ReportError', coded(error, 'TC_READ_FAILED', message));
    }
  }

  /** Time enough for any process to have stored its counts, also straight after an outage. */
  get #graceMs(): number {
    const { FlushIntervalMs, TimeoutMs } = this.core.settings;
    return Math.min(FlushIntervalMs + TimeoutMs + LONGEST_RETRY_MS, 24 * HOUR_MS);
  }

  async #judgeLatest(): Promise<void> {
    const { core, rule } = this;
    const now = Date.now();
    const to = truncate(rule.unit, now - this.#graceMs, 0, core.zone);
    if (to <= this.#judgedTo) return;
    const from = truncate(rule.unit, to, -rule.length, core.zone);
    const key = KEY_PREFIX + rule.name;

    const [verdict, state] = await core.read(
      async (reader) =>
        [
          await judge(reader, rule, { from, to: to - 1, now }),
          (await reader.store.states(key, reader.deadline)).find((each) => each.key === key),
        ] as const,
    );
    const known = state && parse(state);
    if (known && known.change === this.#sent) this.#announce(known.alert);

    const save = (alert: Alert, change: string): Promise<boolean> => {
      const shownUntil = truncate(rule.unit, to, 2, core.zone) + 3 * this.#graceMs;
      const json = JSON.stringify({ alert, change, judgedTo: to, shownUntil } satisfies Incident);
      return core.write((store, deadline) =>
        store.swapState({ key, version: state?.version ?? 0, json }, deadline),
      );
    };
    const firing = known?.alert.State === 'firing';
    const isNews = to > (known?.judgedTo ?? 0);

    if (isNews && verdict && verdict.firing !== firing) {
      const State = verdict.firing ? 'firing' : 'recovered';
      // A change must hold for two checks in a row. Just after an outage, one can miss late counts.
      if (this.#proposed !== State) {
        this.#proposed = State;
        return;
      }
      const alert: Alert = {
        Name: rule.name,
        Kind: rule.kind,
        State,
        Path: rule.path ?? null,
        Value: verdict.value,
        Threshold: rule.threshold,
        From: new Date(from),
        To: new Date(to),
        Since: firing && known ? known.alert.Since : new Date(from),
      };
      this.#sent = randomUUID();
      if (await save(alert, this.#sent)) this.#announce(alert);
    } else if (isNews && firing && known) {
      await save(known.alert, known.change);
    }
    this.#proposed = undefined;
    this.#judgedTo = to;
  }

  #announce(alert: Alert): void {
    this.#sent = undefined;
    this.core.herald.emit('Alert', alert);
  }
}

function parse({ json }: State): Incident {
  return JSON.parse(json, (key, value) =>
    ['From', 'To', 'Since'].includes(key) ? new Date(value) : value,
  );
}
