import type { ListedVersion, ModelListing } from '../../app/models.js';
import type { Attempt, ModelVersion } from '../../registry/model-registry.js';
import { count, print, printFacts } from '../terminal.js';

const SHOWN_ATTEMPTS = 5;
/** The list has room for a few figures. `show` and `--json` give them all. */
const SHOWN_FIGURES = 4;

export function nameOf({ number, model }: ModelVersion): string {
  return `version ${number} (${model})`;
}

function minute(time: number): string {
  return new Date(time).toISOString().slice(0, 16).replace('T', ' ');
}

function figure(value: number): string {
  return Number.isInteger(value) || Math.abs(value) >= 1000 ? count(value) : value.toPrecision(3);
}

function someFigures(figures: Record<string, number>): string {
  const all = Object.entries(figures).map(([name, value]) => `${name} ${figure(value)}`);
  return [...all.slice(0, SHOWN_FIGURES), ...(all.length > SHOWN_FIGURES ? ['…'] : [])].join(', ');
}

/** By its number, unless the registry never held it. */
function shortName(versions: ModelVersion[], model: string): string {
  return String(versions.find((version) => version.model === model)?.number ?? model);
}

function printColumns(lines: string[][]): void {
  const widths = lines[0]!.map((_, at) => Math.max(...lines.map((cells) => cells[at]!.length)));
  for (const cells of lines) {
    print(`  ${cells.map((cell, at) => cell.padEnd(widths[at]!)).join('  ')}`.trimEnd());
  }
}

function printAttempt(versions: ModelVersion[], attempt: Attempt): void {
  const { at, trigger, outcome, reason, candidate, against, figures } = attempt;
  const models = [
    candidate === null ? '' : `, candidate ${shortName(versions, candidate)}`,
    against === null ? '' : `, against ${shortName(versions, against)}`,
  ];
  print(`  ${minute(at)}  ${outcome} (${trigger}${models.join('')})`);
  for (const line of [reason, someFigures(figures)]) if (line) print(`    ${line}`);
}

export function printListing({ versions, attempts }: ModelListing): void {
  if (versions.length === 0) {
    print('There are no models. Check --prefix, or add one with `fraudline models push DIR`.');
  } else {
    printColumns([
      ['version', 'model', 'alias', 'origin', 'parent', 'pushed (UTC)', 'figures'],
      ...versions.map(({ number, model, alias, origin, parent, pushedAt, figures }) => [
        String(number),
        model,
        alias ?? '',
        origin,
        parent === null ? '' : shortName(versions, parent),
        minute(pushedAt),
        someFigures(figures),
      ]),
    ]);
  }
  if (attempts.length > 0) print('\nThe latest attempts to retrain:');
  for (const attempt of attempts.slice(-SHOWN_ATTEMPTS)) printAttempt(versions, attempt);
}

export function printVersion(versions: ModelVersion[], version: ListedVersion): void {
  const { number, alias, origin, parent, reason, pushedAt, featureSet, figures } = version;
  printFacts({
    version: alias ? `${number} (${alias})` : String(number),
    pushed: new Date(pushedAt).toISOString(),
    origin,
    ...(parent !== null && { parent: shortName(versions, parent) }),
    ...(reason !== null && { reason }),
    'feature set': featureSet,
    ...Object.fromEntries(Object.entries(figures).map(([name, value]) => [name, figure(value)])),
  });
}
