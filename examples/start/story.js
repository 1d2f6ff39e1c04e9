// What has happened to the shop: its search was down for an hour, and its latest release broke the
// checkout for the mobile apps.
import { TimeUnit } from 'traffic-counter';
import { DAY_MS, HOUR_MS, MINUTE_MS } from './visitors.js';

export const RELEASE = 'v2.5.0';
const RELEASED_AGO_MS = 3 * HOUR_MS;
/** How long ago each came out, the newest first. */
const RELEASES = [
  [RELEASE, RELEASED_AGO_MS],
  ['v2.4.1', 2 * DAY_MS],
  ['v2.4.0', 12 * DAY_MS],
  ['v2.3.0', Infinity],
];

const recently = { TimeUnit: TimeUnit.Minute, Length: 30 };
const CHECKOUT = { Name: 'Checkout is failing', Path: '/api/checkout', ErrorRate: 0.02 };
const SEARCH = { Name: 'Search is failing', Path: '/api/search', ErrorRate: 0.05 };
export const RULES = [CHECKOUT, SEARCH].map((rule) => ({ ...rule, ...recently }));

export function releaseAt(time, now) {
  return RELEASES.find(([, agoMs]) => now - time <= agoMs)[0];
}

/** Each status's share, for one client in one release. */
export function statusesFor({ name, statuses }, client, release) {
  const isBroken =
    release === RELEASE && name === CHECKOUT.Path && ['ios', 'android'].includes(client);
  if (!isBroken) return statuses;
  return [...statuses.map(([status, share]) => [status, 0.4 * share]), [500, 0.6]];
}

const outageStart = (now) => (Math.floor(now / HOUR_MS) - 15) * HOUR_MS;

export function isOutage({ name }, time, now) {
  return name === SEARCH.Path && time === outageStart(now);
}

/** What the rules would have stored by now, by the name of each state. */
export function alertStates(now) {
  const since = new Date(now - RELEASED_AGO_MS);
  const alert = {
    Name: CHECKOUT.Name,
    Kind: 'ErrorRate',
    State: 'firing',
    Path: CHECKOUT.Path,
    Value: 0.264,
    Threshold: CHECKOUT.ErrorRate,
    From: since,
    To: new Date(Number(since) + recently.Length * MINUTE_MS),
    Since: since,
  };
  const outage = {
    name: SEARCH.Name,
    kind: 'ErrorRate',
    path: SEARCH.Path,
    value: 0.23,
    threshold: SEARCH.ErrorRate,
    since: outageStart(now),
    until: outageStart(now) + HOUR_MS,
  };
  const firing = { alert, change: 'made up', judgedTo: 0, shownUntil: now + 5 * MINUTE_MS };
  return { [`alert:${CHECKOUT.Name}`]: firing, incidents: [outage] };
}
