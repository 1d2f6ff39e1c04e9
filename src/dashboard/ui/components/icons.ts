import { drawing } from '../dom.js';

const PATHS = {
  logo: 'M6 18v-5m6 5V6m6 12v-8',
  theme: 'M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18v18m3-17v16m3-14v12',
  download: 'M12 4v11m-4.5-4.5L12 15l4.5-4.5M5 20h14',
  calendar: 'M4 6h16v14H4zm0 4.5h16M8 3v4m8-4v4',
  close: 'M6 6l12 12M18 6 6 18',
  warning: 'M12 4 2.5 20h19zm0 6v4m0 3v.01',
  info: 'M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18m0 8v5m0-8v.01',
  check: 'M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18m-4 9 3 3 5-6',
};
export type IconName = keyof typeof PATHS;

export function icon(name: IconName): SVGElement {
  return drawing(`icon icon-${name}`, '0 0 24 24', PATHS[name]);
}
