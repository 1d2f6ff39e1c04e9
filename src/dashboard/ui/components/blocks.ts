import { type Child, h, styled } from '../dom.js';
import { percent, whole } from '../format.js';
import { hrefTo } from '../state.js';
import { type IconName, icon } from './icons.js';

// Small pieces that several views share.

export function card(title: Child, aside: Child, ...body: Child[]): HTMLElement {
  return h('section', { class: 'card' }, h('header', {}, h('h2', {}, title), aside), ...body);
}

export function hint(...children: Child[]): HTMLElement {
  return h('span', { class: 'hint' }, ...children);
}

/** Shown where there is no data. It says why, and what to do next. */
export function empty(name: IconName, title: string, text: string, code?: string): HTMLElement {
  return h(
    'div',
    { class: 'empty' },
    icon(name),
    h('h3', {}, title),
    h('p', {}, text),
    code && h('pre', {}, code),
  );
}

export function placeholder(): HTMLElement {
  return h('div', { class: 'placeholder', role: 'status' }, 'Reading the counts…');
}

export function notice(tone: 'info' | 'bad', ...children: Child[]): HTMLElement {
  return h(
    'div',
    { class: `notice ${tone}` },
    icon(tone === 'bad' ? 'warning' : 'info'),
    ...children,
  );
}

export function methodTag(method: string): HTMLElement {
  return h('span', { class: 'method' }, method);
}

export function routeLink(path: string): HTMLElement {
  const href = hrefTo({ view: 'overview', path });
  return h('a', { class: 'path', href, 'data-key': `route ${path}` }, ...breakable(path));
}

/** Lets a long path wrap at its slashes. */
export function breakable(path: string): Child[] {
  return path.split(/(?=\/)/).flatMap((part, index) => [index > 0 && h('wbr'), part]);
}

export interface Share {
  label: Child;
  views: number;
  /** A class that sets the bar's colour. */
  tone?: string;
}

/** A ranked list, each entry with a bar for its share of `total`. */
export function shares(entries: Share[], total: number): HTMLElement {
  const rows = entries.map(({ label, views, tone = 'tone-ok' }) => {
    const row = h(
      'li',
      {},
      h('span', { class: `share-bar ${tone}` }),
      h('span', { class: 'share-label' }, label),
      h('span', {}, whole(views)),
      hint(percent(views / total)),
    );
    return styled(row, '--share', String(views / total));
  });
  return h('ul', { class: 'shares' }, ...rows);
}
