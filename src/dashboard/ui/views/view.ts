import type { ActiveAlert } from '../../api/types.js';
import type { State } from '../state.js';

export interface Load {
  state: State;
  /** Fires when a newer load has begun. */
  signal: AbortSignal;
  /** Read once per load, for the header and the view. */
  alerts: Promise<ActiveAlert[]>;
}

export interface View {
  element: HTMLElement;
  /** Reads and shows the figures: at first, after a change of time, and at each refresh. */
  load(load: Load): Promise<void>;
}
