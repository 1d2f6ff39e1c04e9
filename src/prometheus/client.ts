import { loadPeer } from '../support/peer.js';

/** The prom-client module. */
export type PromClient = typeof import('prom-client');

/** The app's own prom-client, whose global registry its other metrics are in. */
export function loadClient(): PromClient {
  return loadPeer('prom-client', 'traffic-counter/prometheus', () => require('prom-client'));
}
