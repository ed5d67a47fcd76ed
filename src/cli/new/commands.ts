import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import type { Command, Given, Option } from '../command.js';
import { EXIT, misuse, type ExitCode } from '../exit.js';
import { print, tell } from '../terminal.js';
import { baseNameOf, domainOf, targetOf } from './names.js';
import { Project } from './project.js';
import { applicationBase, domainBase, task, workflow, type Export, type Files } from './templates.js';

const APPLICATION: Export = { name: 'app', module: 'shared/bases' };

const options: Record<string, Option> = { dir: { value: 'FOLDER', about: 'The source folder. Default: src' } };

function hasVitest(): boolean {
  try {
    return !!createRequire(resolve('package.json')).resolve('vitest/package.json');
  } catch {
    return false;
  }
}

async function generate(given: Given, filesFor: (project: Project) => Files): Promise<ExitCode> {
  const project = new Project(given.text('dir') ?? 'src');
  print(...project.write(filesFor(project)).map((path) => `Wrote ${path}`));
  if (!hasVitest()) tell('The tests need vitest: npm install --save-dev vitest');
  return EXIT.done;
}

/** The files of something that builds on the nearest base. A project that has none gets the application's with them. */
function onBase(project: Project, domain: string[], filesOn: (base: Export) => Files): Files {
  for (let depth = domain.length; depth > 0; depth--) {
    const base = project.baseIn([...domain.slice(0, depth), 'base'].join('/'));
    if (base) return filesOn(base);
  }
  const base = project.baseIn(APPLICATION.module);
  return base ? filesOn(base) : [...applicationBase(APPLICATION), ...filesOn(APPLICATION)];
}

export const newBase: Command = {
  name: 'new base',
  operands: '[DOMAIN]',
  takes: [0, 1],
  about: "Write the application's base or a domain's, with a test",
  options,
  run: (given) =>
    generate(given, (project) => {
      const [path] = given.operands;
      if (path === undefined) return applicationBase(APPLICATION);
      const domain = domainOf(path.split('/'));
      const own = { name: baseNameOf(domain.at(-1)!), module: `${path}/base` };
      return onBase(project, [], (above) =>
        domainBase(above.name === own.name ? { ...own, name: `${own.name}Base` } : own, above, domain.at(-1)!),
      );
    }),
};

export const newTask: Command = {
  name: 'new task',
  operands: 'DOMAIN/NAME',
  takes: [1, 1],
  about: 'Write a task, with a test',
  options,
  run: (given) =>
    generate(given, (project) => {
      const own = targetOf(given.operands[0]!);
      return onBase(project, own.domain, (base) => task(own, base));
    }),
};

export const newWorkflow: Command = {
  name: 'new workflow',
  operands: 'DOMAIN/NAME [STEP...]',
  takes: [1, Infinity],
  about: 'Write a workflow, with a test. A step is the DOMAIN/NAME of a task',
  options,
  run: (given) =>
    generate(given, (project) => {
      const targets = given.operands.map(targetOf);
      const [own, ...steps] = targets;
      for (const { name, module } of steps) {
        if (!project.has(module))
          misuse(`there is no ${module}.ts for the step ${name}. Write it first, with new task.`);
        if (targets.some((other) => other.name === name && other.module !== module)) misuse(`two are named ${name}.`);
      }
      return onBase(project, own!.domain, (base) => workflow(own!, base, steps));
    }),
};
