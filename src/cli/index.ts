#!/usr/bin/env node
import { peerError } from '../support/peer.js';

// A closed pipe, as in `| head`, means that the reader has enough. The exit code stays the command's.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code === 'EPIPE') return;
  process.stderr.write(`traffic-counter: Could not write the output: ${error.message}\n`);
  process.exit(2);
});
process.stderr.on('error', () => {});

/** Loads the rest late, so that a missing Express is one line, and not a crash with `compare`'s exit code. */
async function run(args: string[]): Promise<number> {
  try {
    const { main } = await import('./main.js');
    return await main(args);
  } catch (error) {
    const { message } = peerError(error, 'express', 'The command') as Error;
    process.stderr.write(`traffic-counter: ${message}\n`);
    return 2;
  }
}

void run(process.argv.slice(2)).then(async (exitCode) => {
  for (const stream of [process.stdout, process.stderr])
    await new Promise((resolve) => stream.write('', () => setImmediate(resolve)));
  // A connection to a server that does not answer would keep the process alive.
  process.exit(exitCode);
});
