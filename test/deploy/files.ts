import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parse, parseAllDocuments } from 'yaml';
import { buildDashboard } from '../../deploy/grafana/dashboard.js';

export const root = fileURLToPath(new URL('../..', import.meta.url));

export const read = (path: string) => readFileSync(join(root, path), 'utf8');
export const readYaml = (path: string) => parse(read(path), { merge: true });

export interface AlertRule {
  alert: string;
  expr: string;
  labels: Record<string, string>;
  annotations: Record<string, string>;
}

export const alertRules: AlertRule[] = readYaml('deploy/prometheus/rules.yml').groups.flatMap(
  ({ rules }) => rules,
);

export const dashboardQueries: string[] = buildDashboard().panels!.flatMap((panel) =>
  'targets' in panel ? panel.targets!.map(({ expr }) => expr) : [],
);

export const services = readYaml('docker-compose.yml').services;

/** One of our own services, with `${NAME:-default}` filled in as it is when nothing is set. */
export function launchOf(service: string) {
  const { command, environment } = services[service];
  const filled = JSON.stringify(environment).replace(/\$\{\w+:-(.*?)\}/g, '$1');
  return { args: command as string[], env: JSON.parse(filled) as Record<string, string> };
}

export const manifestFiles = readdirSync(join(root, 'deploy/kubernetes'));

export function manifests(kind: string) {
  return manifestFiles
    .flatMap((file) => parseAllDocuments(read(`deploy/kubernetes/${file}`)))
    .map((document) => document.toJS())
    .filter((manifest) => manifest.kind === kind);
}
