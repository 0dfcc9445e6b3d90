// What the written pages point to and tell the reader to type must exist.
import { existsSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import type { Command } from 'commander';
import { expect, it } from 'vitest';
import { createProgram } from '../../src/cli/program.js';
import { listSettings } from '../../src/config/reference.js';
import { FENCED, pages, read, root, shellLinesOf } from './pages.js';

const proseOf = (page: string) => read(page).replace(FENCED, '');
const firstGroups = (text: string, pattern: RegExp) =>
  [...text.matchAll(pattern)].map((match) => match[1]!);
const spansOf = (page: string) => firstGroups(proseOf(page), /`([^`]+)`/g);

/** Runs a check on every page. Each fault that it returns is listed with its page. */
const faultsOf = (check: (page: string) => string[]) =>
  pages.flatMap((page) => check(page).map((fault) => `${page}: ${fault}`));

function linksOf(page: string) {
  const links = firstGroups(proseOf(page).replace(/`[^`]*`/g, ''), /\]\(([^)\s]+)\)/g);
  return links
    .filter((link) => !/^[a-z]+:/.test(link))
    .map((link) => {
      const [path, anchor] = link.split('#');
      const target = path ? relative(root, resolve(root, dirname(page), path)) : page;
      return { link, target, anchor };
    });
}

/** As GitHub makes them from headings. */
const anchorsOf = (page: string) =>
  firstGroups(proseOf(page), /^#+ (.*)$/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );

/** The lines of shell blocks, and every span of code. */
const snippetsOf = (page: string) =>
  [...shellLinesOf(page), ...spansOf(page)].map((line) =>
    line.replace(/\s#.*/, '').replace(/\s+/g, ' '),
  );

const program = createProgram();
const commandsUnder = (command: Command): Command[] => [
  command,
  ...command.commands.flatMap(commandsUnder),
];
const flagsOf = ({ options }: Command) => ['--help', ...options.map(({ long }) => long)];
const flagsIn = (text: string) => firstGroups(text, /(?:^|[ [|])(--[a-z][\w-]*)/g);

/** What is wrong with the words that follow `fraudline`. */
function faultsOfCall(call: string) {
  const words = call.split(' ');
  const known = flagsOf(program);
  let command = program;
  while (command.commands.length > 0 && /^[a-z][a-z-]*$/.test(words[0] ?? '')) {
    const name = words.shift();
    const inner = command.commands.find((each) => each.name() === name);
    if (!inner) return [`fraudline ${call}: no command ${name}`];
    known.push(...flagsOf((command = inner)));
  }
  return flagsIn(call)
    .filter((flag) => !known.includes(flag))
    .map((flag) => `fraudline ${call}: no flag ${flag}`);
}

it('every link leads to a file, and to a heading in it', () => {
  const isBroken = ({ target, anchor }: ReturnType<typeof linksOf>[number]) =>
    !existsSync(join(root, target)) || (!!anchor && !anchorsOf(target).includes(anchor));
  expect(pages.flatMap(linksOf).length).toBeGreaterThan(100);
  expect(
    faultsOf((page) => linksOf(page).flatMap((each) => (isBroken(each) ? each.link : []))),
  ).toEqual([]);
});

it("the README's table has every page", () => {
  const linked = linksOf('README.md').map(({ target }) => target);
  expect(pages.filter((page) => page.startsWith('docs/') && !linked.includes(page))).toEqual([]);
});

it('every command exists, with the flags that it is given', () => {
  const names = program.commands.map((command) => command.name()).join('|');
  const calls = (page: string) =>
    snippetsOf(page).flatMap((snippet) => [
      ...firstGroups(snippet, /(?:^|npx |worker-\d |--rm |[|&] )fraudline ([^|&;>]+)/g),
      // Prose leaves the program's name out, as in `run --warm`.
      ...firstGroups(snippet, new RegExp(`^((?:${names}) .*)`, 'g')),
    ]);
  expect(pages.flatMap(calls).length).toBeGreaterThan(50);
  expect(faultsOfCall('models lost')).toHaveLength(1);
  expect(faultsOfCall('score FILE --warm past.csv')).toHaveLength(1);
  expect(faultsOf((page) => calls(page).flatMap(faultsOfCall))).toEqual([]);
});

it('every flag that stands alone belongs to a command', () => {
  const ofOtherPrograms = ['--scale', '--serve-artifacts', '--heap-growing-percent'];
  const known = [...commandsUnder(program).flatMap(flagsOf), ...ofOtherPrograms];
  const unknownIn = (page: string) =>
    spansOf(page)
      .filter((span) => span.startsWith('--'))
      .flatMap(flagsIn)
      .filter((flag) => !known.includes(flag));
  const isAboutBenchmarks = (page: string) => page.includes('bench');
  expect(faultsOf((page) => (isAboutBenchmarks(page) ? [] : unknownIn(page)))).toEqual([]);
});

it('every setting that is named exists', () => {
  const paths = listSettings().map(({ path }) => path.join('.'));
  const sections = paths.filter((path) => path.includes('.')).map((path) => path.split('.')[0]);
  const exists = (name: string) =>
    paths.some((path) => `${path}.`.startsWith(`${name}.`) || name.startsWith(`${path}.`));
  const unknownIn = (page: string) =>
    spansOf(page)
      .flatMap((span) => firstGroups(span, /^(\w+(?:\.\w+)+)(?::|$)/g))
      .filter(
        (name) => sections.includes(name.split('.')[0]) && !/\.(ya?ml|txt|json|ts)$/.test(name),
      )
      .filter((name) => !exists(name));
  expect(faultsOf(unknownIn)).toEqual([]);
});

it('every npm script exists', () => {
  const { scripts } = JSON.parse(read('package.json'));
  const namedIn = (page: string) => firstGroups(read(page), /npm run ([\w:-]*\w)/g);
  expect(faultsOf((page) => namedIn(page).filter((name) => !(name in scripts)))).toEqual([]);
});
