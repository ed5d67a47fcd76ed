// Bundles the inspector's page into one document, which the package imports as `#page`.
import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

async function bundle(file, options) {
  const entryPoints = [`src/inspect/page/${file}`];
  const { outputFiles } = await build({ entryPoints, bundle: true, minify: true, write: false, ...options });
  return outputFiles[0].text;
}

const licence = readFileSync('node_modules/preact/LICENSE', 'utf8');
const script = await bundle('main.tsx', { target: 'es2022', banner: { js: `/* Includes Preact.\n${licence}*/` } });
const style = await bundle('style.css');
const hash = (text) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

const html = readFileSync('src/inspect/page/index.html', 'utf8')
  .replace('<!-- style -->', () => `<style>${style}</style>`)
  .replace('<!-- script -->', () => `<script>${script}</script>`);
const policy = [
  "default-src 'none'",
  `script-src ${hash(script)}`,
  `style-src ${hash(style)}`,
  "connect-src 'self'",
  'img-src data:',
  "frame-ancestors 'none'",
].join('; ');

mkdirSync('dist', { recursive: true });
writeFileSync(
  'dist/page.cjs',
  `exports.html = ${JSON.stringify(html)};\nexports.policy = ${JSON.stringify(policy)};\n`,
);
