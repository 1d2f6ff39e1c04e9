import Module from 'node:module';

/** What both Express and the `router` package export. */
export interface RouterModule {
  application?: unknown;
  Router(): unknown;
}

/** Every copy of Express, and of its `router` package, that Node has loaded. A bundle shows none. */
export function loadedCopies(): RouterModule[] {
  const { _cache: cache = {} } = Module as { _cache?: Record<string, Module | undefined> };
  const copies: RouterModule[] = [];
  for (const file in cache) {
    if (!/[\\/](lib[\\/]express|node_modules[\\/]router[\\/]index)\.js$/.test(file)) continue;
    const exported = cache[file]?.loaded && cache[file].exports;
    if (typeof exported !== 'function') continue;
    if (exported.application && exported.Router) copies.push(exported);
    else if (exported.Route && exported.prototype?.handle) copies.push({ Router: exported });
  }
  return copies;
}
