import { peerError } from '../support/peer.js';

/** The prom-client module. */
export type PromClient = typeof import('prom-client');

/** The app's own prom-client, whose global registry its other metrics are in. */
export function loadClient(): PromClient {
  try {
    return require('prom-client');
  } catch (error) {
    throw peerError(error, 'prom-client', 'traffic-counter/prometheus');
  }
}
