#!/usr/bin/env node
import { Console } from 'node:console';
import { main } from './main.js';

// Standard output is the answer alone, whatever a library logs.
globalThis.console = new Console(process.stderr);

// A reader that leaves early, as `head` does, must not stop runs from being mended.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });
}

void main(process.argv.slice(2)).then((code) => (process.exitCode = code));
