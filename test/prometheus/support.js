import { onTestFinished, vi } from 'vitest';

/** The `_count` lines of a metrics page, as labels -> count. */
export function countsIn(page, name = 'http_request_duration_seconds') {
  const lines = page.matchAll(new RegExp(`^${name}_count(?:\\{(.*)\\})? (\\d+)$`, 'gm'));
  return Object.fromEntries([...lines].map(([, labels = '', count]) => [labels, Number(count)]));
}

/** Collects process warnings as `code: message`, until the test ends. */
export function captureWarnings() {
  const warnings = [];
  const spy = vi
    .spyOn(process, 'emitWarning')
    .mockImplementation((message, { code }) => warnings.push(`${code}: ${message}`));
  onTestFinished(() => spy.mockRestore());
  return warnings;
}

/** Replaces a member of a factory, as the manual of express-prom-bundle does, until the test ends. */
export function override(factory, member, wrap) {
  const original = factory[member];
  factory[member] = wrap(original);
  onTestFinished(() => {
    factory[member] = original;
  });
}
