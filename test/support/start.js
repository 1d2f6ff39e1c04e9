import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished, vi } from 'vitest';

/** Runs a program until the test ends. `printed(regexp)` waits for a match in its output. */
export function start(command, args, env = {}) {
  const child = spawn(command, args, { env: { ...process.env, ...env } });
  const closed = once(child, 'close');
  onTestFinished(async () => {
    child.kill();
    await closed;
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  return {
    async printed(pattern) {
      await vi.waitFor(() => expect(output).toMatch(pattern), 30_000);
      return output.match(pattern);
    },
  };
}
