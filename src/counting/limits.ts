/** Limits on what clients can put into a breakdown value, or through `Name` into a name. */
export const MAX_VALUE_LENGTH = 200;
export const MAX_NAME_LENGTH = 500;

/** The part of a counter's settings that bounds its memory and sets the pace of its writes. */
export interface Limits {
  FlushIntervalMs: number;
  TimeoutMs: number;
  MaxPending: number;
  MaxPaths: number;
  MaxValues: number;
}
