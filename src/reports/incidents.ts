import type { Deadline } from '../store/documents.js';
import type { State, Store } from '../store/store.js';
import { compareText, groupBy } from '../support/collections.js';
import type { Alert } from './alert-rules.js';

/** A state of its own, since release 1.0 rewrites a rule's state without the fields that it does not know. */
const KEY = 'incidents';
export const INCIDENTS_KEPT = 200;
/** So that one rule that flaps cannot push out the others' incidents. */
export const INCIDENTS_KEPT_PER_RULE = 20;
const SAVE_ATTEMPTS = 5;

/** One run of a rule, from firing to recovery. */
export interface Incident {
  name: string;
  kind: Alert['Kind'];
  path: string | null;
  /** What made it fire. Null if only its recovery was recorded. */
  value: number | null;
  threshold: number;
  since: number;
  /** Null until its recovery is recorded. */
  until: number | null;
}

/** The newest first. */
export async function storedIncidents(store: Store, deadline: Deadline): Promise<Incident[]> {
  return JSON.parse((await historyState(store, deadline)).json);
}

/** Adds an alert to the shared history, and says whether that worked. It can be repeated. */
export async function recordIncident(
  store: Store,
  deadline: Deadline,
  alert: Alert,
): Promise<boolean> {
  for (let attempt = 0; attempt < SAVE_ATTEMPTS; attempt++) {
    const state = await historyState(store, deadline);
    const json = JSON.stringify(withAlert(JSON.parse(state.json), alert));
    if (json === state.json || (await store.swapState({ ...state, json }, deadline))) return true;
  }
  return false;
}

/** The history with the incident that the alert begins or ends. */
export function withAlert(history: Incident[], alert: Alert): Incident[] {
  const known = history.find((incident) => isAbout(alert, incident));
  const isFiring = alert.State === 'firing';
  const incident: Incident = {
    name: alert.Name,
    kind: alert.Kind,
    path: alert.Path,
    value: isFiring ? alert.Value : (known?.value ?? null),
    threshold: alert.Threshold,
    since: Number(alert.Since),
    until: isFiring ? (known?.until ?? null) : Number(alert.To),
  };
  const all = [incident, ...history.filter((other) => other !== known)].sort(newestFirst);
  return [...groupBy(all, ({ name }) => name).values()]
    .flatMap((own) => own.slice(0, INCIDENTS_KEPT_PER_RULE))
    .sort(newestFirst)
    .slice(0, INCIDENTS_KEPT);
}

export function isAbout({ Name, Since }: Alert, { name, since }: Incident): boolean {
  return Name === name && Number(Since) === since;
}

async function historyState(store: Store, deadline: Deadline): Promise<State> {
  const found = (await store.states(KEY, deadline)).find(({ key }) => key === KEY);
  return found ?? { key: KEY, version: 0, json: '[]' };
}

function newestFirst(a: Incident, b: Incident): number {
  return b.since - a.since || compareText(a.name, b.name);
}
