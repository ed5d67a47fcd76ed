#!/usr/bin/env node
import { main } from './main.js';

// A reader that leaves early, as `head` does, must not stop runs from being mended.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });
}

void main(process.argv.slice(2)).then((code) => (process.exitCode = code));
