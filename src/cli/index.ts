#!/usr/bin/env node
import { main } from './main.js';

// A closed pipe, as in `| head`, means that the reader has enough. The exit code stays the command's.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code === 'EPIPE') return;
  process.stderr.write(`traffic-counter: Could not write the output: ${error.message}\n`);
  process.exit(2);
});
process.stderr.on('error', () => {});

void main(process.argv.slice(2)).then(async (exitCode) => {
  for (const stream of [process.stdout, process.stderr])
    await new Promise((resolve) => stream.write('', () => setImmediate(resolve)));
  // A connection to a server that does not answer would keep the process alive.
  process.exit(exitCode);
});
