import type { Warning } from '../../api/types.js';
import { h } from '../dom.js';
import { notice } from './blocks.js';

/** Says once for each cause why the figures may not be exact. Nothing has failed, so it is not red. */
export function warningNotices(warnings: Warning[]): HTMLElement[] {
  // Of one code's messages, the longest gives the most reasons.
  const longestLast = warnings.toSorted((a, b) => a.message.length - b.message.length);
  const byCode = new Map(longestLast.map(({ code, message }) => [code, message]));
  return Array.from(byCode, ([code, message]) => notice('info', h('p', { title: code }, message)));
}
