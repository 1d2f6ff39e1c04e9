import type { Warning } from '../support/notifier.js';
import { UNKNOWN_MOUNT } from './route-node.js';

export function unknownMount(name: string): Warning {
  return {
    code: 'TC_UNKNOWN_MOUNT',
    message: `A mount path in ${name} cannot be recovered. Import traffic-counter before the app mounts its routers, or give an alias.`,
  };
}

export function unknownExpress(): Warning {
  return {
    code: 'TC_UNKNOWN_EXPRESS',
    message: `This Express has internals that traffic-counter does not know. Requests are counted, with ${UNKNOWN_MOUNT} in place of mount paths.`,
  };
}
