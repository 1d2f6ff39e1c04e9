import { escapeHtml } from '../../support/html.js';
import type { Json } from '../generate/types.js';
import type { Viewer } from './viewers.js';

// A page loads all that it needs from its own address, by `?file=`. That holds under any proxy
// prefix, with or without a final slash, and as a route's handler.

export function html(viewer: Viewer, title: string, options: Json): string {
  const tags = [...viewer.files, 'start.js'].map((file) =>
    file.endsWith('.css')
      ? `<link rel="stylesheet" href="?file=${file}">`
      : `<script defer src="?file=${file}"></script>`,
  );
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(title)}</title>
<link rel="icon" href="data:,">
${tags.join('\n')}
<div id="docs" data-options="${escapeHtml(JSON.stringify(options))}"></div>
</html>
`;
}

export function startScript({ start }: Viewer): string {
  return `{
  const element = document.getElementById('docs');
  const options = JSON.parse(element.dataset.options);
  const page = location.origin + location.pathname;
  const at = encodeURIComponent(location.pathname).replaceAll('%2F', '/');
  const url = page + '?file=openapi.json&at=' + at;
  document.body.style.margin = 0;
  ${start}
}
`;
}
