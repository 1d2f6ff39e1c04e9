import { expect, test } from 'vitest';
import { isWholeDays, stretchOfDays } from '../../src/dashboard/ui/days.js';

test.each([
  ['UTC', '2024-02-29', '2024-02-29T00:00Z', '2024-03-01T00:00Z'],
  ['Asia/Kathmandu', '2024-01-01', '2023-12-31T18:15Z', '2024-01-01T18:15Z'],
  ['Pacific/Kiritimati', '2024-01-01', '2023-12-31T10:00Z', '2024-01-01T10:00Z'],
  ['America/Los_Angeles', '2024-11-03', '2024-11-03T07:00Z', '2024-11-04T08:00Z'],
  // This day has no midnight.
  ['America/Santiago', '2024-09-08', '2024-09-08T04:00Z', '2024-09-09T03:00Z'],
])('a picked day in %s: %s', (zone, day, from, to) => {
  const stretch = stretchOfDays(day, day, zone);
  expect(stretch).toEqual({ from: new Date(from).toISOString(), to: new Date(to).toISOString() });
  expect(isWholeDays(stretch, zone)).toBe(true);
  expect(isWholeDays({ ...stretch, to: `${day}T09:00Z` }, zone)).toBe(false);
});
