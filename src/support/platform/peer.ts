/** Optional packages have no range in package.json, where one could block an install. Each entry checks its own. */

/** `found` says what is there instead, and is left out if nothing is. */
export function peerError(entry: string, needs: string, install: string, found?: string): Error {
  return new Error(`taskchart/${entry} needs ${needs}, and found ${found ?? 'none'}. Run: npm install ${install}`);
}
