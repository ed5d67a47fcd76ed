import { spawn } from 'node:child_process';
import type { Command } from './command.js';
import { APP, openRuns } from './database.js';
import { EXIT, Refusal, Unused } from './exit.js';
import { lateRuns } from './late-runs.js';
import { print, tell } from './terminal.js';

const OPENERS: Partial<Record<NodeJS.Platform, string[]>> = {
  darwin: ['open'],
  win32: ['rundll32', 'url.dll,FileProtocolHandler'],
  linux: process.env.DISPLAY || process.env.WAYLAND_DISPLAY ? ['xdg-open'] : [],
};

/** The address has been printed, so nothing is lost if this fails. */
function openInBrowser(url: string): void {
  const [program, ...words] = OPENERS[process.platform] ?? [];
  if (!program) return;
  spawn(program, [...words, url], { stdio: 'ignore', detached: true })
    .on('error', () => undefined)
    .unref();
}

export const dashboard: Command = {
  name: 'dashboard',
  about: 'Open the inspector over stored runs, on loopback',
  options: {
    port: { value: 'PORT', about: 'Default: a free one' },
    'no-open': { about: 'Print the address, and open no browser' },
    ...APP,
  },
  async run(given) {
    const port = given.integer('port', 0, 65_535);
    const runs = await openRuns(given).catch((error: unknown) => {
      if (!(error instanceof Unused && error.isAlone)) throw error;
      tell(error.message);
      return lateRuns(() => openRuns(given), given.text('app'));
    });
    try {
      const { startInspector } = await import('../inspect/index.js');
      const { url, close } = await startInspector({ runs, port }).catch((error: Error) => {
        throw new Refusal(EXIT.notDone, error.message.replace('startInspector: ', ''));
      });
      const stopped = new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve));
      print(url);
      tell('Whoever has this address can cancel and retry runs. Press Ctrl+C to stop.');
      if (process.stdout.isTTY && !given.has('no-open')) openInBrowser(url);
      await stopped;
      await close();
      return EXIT.done;
    } finally {
      await runs.stop();
    }
  },
};
