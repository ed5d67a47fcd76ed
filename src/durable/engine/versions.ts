/** Which versions of the engine's packages will do, and which are installed. */
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { peerError } from '../../support/platform/peer.js';

export interface Requirement {
  readonly name: string;
  readonly lowest: string;
  /** What a version must begin with, as npm takes it after an `@`. */
  readonly series: string;
}

/** A bundler that makes CommonJS leaves `import.meta` empty. */
const ownFolder = (): string => (typeof __dirname === 'string' ? __dirname : dirname(fileURLToPath(import.meta.url)));

/** Few packages export their package.json, so this walks up as Node does. */
function versionAbove(folder: string, name: string): string | undefined {
  try {
    const manifest = join(/* turbopackIgnore: true */ folder, 'node_modules', name, 'package.json');
    return (JSON.parse(readFileSync(/* turbopackIgnore: true */ manifest, 'utf8')) as { version?: string }).version;
  } catch {
    return dirname(folder) === folder ? undefined : versionAbove(dirname(folder), name);
  }
}

/** Some bundlers make up a module's folder. The application's is then the best guess. */
const installedVersion = (name: string): string | undefined =>
  versionAbove(ownFolder(), name) ?? versionAbove(process.cwd(), name);

const satisfies = (version: string, { lowest, series }: Requirement): boolean =>
  `${version}.`.startsWith(`${series}.`) && version.localeCompare(lowest, 'en', { numeric: true }) >= 0;

const inWords = ({ name, lowest, series }: Requirement): string =>
  lowest === series ? `${name} ${lowest}` : `${name} ${lowest} or a later ${series}.x`;

/** A package that cannot be found passes: it may be in an archive or a bundle, and loading it will tell. */
export function checkVersions(requirements: readonly Requirement[]): void {
  const unmet = requirements.flatMap((requirement) => {
    const found = installedVersion(requirement.name);
    return found === undefined || satisfies(found, requirement) ? [] : [{ ...requirement, found }];
  });
  if (unmet.length === 0) return;
  const missing = requirements.filter(({ name }) => installedVersion(name) === undefined);
  const install = [...unmet, ...missing].map(({ name, series }) => `${name}@${series}`).join(' ');
  throw peerError('durable', unmet.map(inWords).join(' and '), install, unmet.map(({ found }) => found).join(' and '));
}
