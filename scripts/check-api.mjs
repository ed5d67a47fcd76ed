// Compares the built declarations with the reports in api/. usage: node scripts/check-api.mjs [--update]
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';

const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
const scratch = mkdtempSync(join(tmpdir(), 'taskchart-api-'));

for (const [path, { import: entry }] of Object.entries(exports)) {
  if (!entry) continue;
  const name = path === '.' ? 'taskchart' : path.slice(2);
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: resolve('package.json'),
    configObject: {
      projectFolder: resolve(),
      mainEntryPointFilePath: resolve(entry.types),
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          files: [entry.types],
          compilerOptions: { module: 'nodenext', strict: true, skipLibCheck: true },
        },
      },
      // Types that have no export of their own are public all the same. The core's are in its report alone.
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: 'api',
        reportTempFolder: scratch,
        includeForgottenExports: path === '.',
      },
      messages: {
        extractorMessageReporting: { default: { logLevel: 'none' } },
        tsdocMessageReporting: { default: { logLevel: 'none' } },
      },
    },
  });
  const localBuild = process.argv.includes('--update');
  const { succeeded } = Extractor.invoke(config, {
    localBuild,
    messageCallback: (message) => (message.handled = true),
  });
  const hasAny = /[:<|=,] any\b/.test(readFileSync(`api/${name}.api.md`, 'utf8'));
  if (!succeeded)
    console.error(`api/${name}.api.md is out of date. If you mean the change: npm run check:api -- --update`);
  if (hasAny) console.error(`api/${name}.api.md has the type any.`);
  if (!succeeded || hasAny) process.exitCode = 1;
}
rmSync(scratch, { recursive: true });
