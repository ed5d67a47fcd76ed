import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';

test('the durable example is killed halfway, and then finishes', async () => {
  const { stdout, stderr } = await promisify(execFile)('npm', ['run', '--silent', 'example:durable']);
  const [before, after] = stdout.split('killed with SIGKILL');
  const [, flight] = /booked (flight-\d+)/.exec(before);
  expect(after).not.toContain('booking the flight');
  expect(after).toContain(/booking the hotel.*/.exec(before)[0]);
  expect(after).toContain(`cancelled ${flight}\n\n✗ BookTrip failed: No cars left [from BookCar, undone]`);
  expect(stderr).toBe('');
}, 180_000);
