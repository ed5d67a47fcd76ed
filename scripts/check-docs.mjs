// Compiles the TypeScript blocks of Markdown pages. usage: node scripts/check-docs.mjs [page.md ...]
//
// A page is one module, so a block can use what the blocks above it import and define. Stand-ins that a reader does
// not need to see go in a comment that opens with `<!-- ts` on a line of its own.
import { readdirSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import ts from 'typescript';

/** The page with all but its code blanked, so that line numbers in errors are the page's. */
function codeOf(page) {
  let closer;
  const lines = readFileSync(page, 'utf8')
    .split('\n')
    .map((line) => {
      const marker = line.trim();
      if (closer && marker !== closer) return line;
      closer = closer ? undefined : /^```(ts|typescript)$/.test(marker) ? '```' : marker === '<!-- ts' && '-->';
      return '';
    });
  return `${lines.join('\n')}\nexport {};`;
}

const allPages = () => [
  'README.md',
  ...readdirSync('docs', { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

const pages = process.argv.length > 2 ? process.argv.slice(2) : allPages();
const modules = new Map(pages.map((page) => [`${resolve(page)}.ts`, codeOf(page)]));
const { options } = ts.parseJsonConfigFileContent(
  ts.readConfigFile('tsconfig.json', ts.sys.readFile).config,
  ts.sys,
  resolve(),
);
const host = ts.createCompilerHost(options);
host.readFile = (name) => modules.get(name) ?? ts.sys.readFile(name);
const program = ts.createProgram([...modules.keys()], options, host);
const problems = [...modules.keys()].flatMap((name) => {
  const file = program.getSourceFile(name);
  return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)];
});

console.log(
  ts.formatDiagnostics(problems, host).replaceAll('.md.ts', '.md') || `The code of ${pages.length} pages compiles.`,
);
process.exitCode = problems.length > 0 ? 1 : 0;
