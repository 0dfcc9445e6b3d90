import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { launchOf, readYaml, root, services } from './files.js';
import { settingsOfLaunch } from './settings-of.js';

const names = Object.keys(services);
const ours = names.filter((name) => services[name].build);

it.each(ours)('%s has real flags and settings, which name the other services', (name) => {
  const { brokers, redis, registry } = settingsOfLaunch(launchOf(name));
  expect(services.kafka.environment.KAFKA_ADVERTISED_LISTENERS).toContain(`://${brokers[0]},`);
  expect(new URL(redis).host).toBe('redis:6379');
  const { SCHEMA_REGISTRY_LISTENERS: listener } = services[new URL(registry!).hostname].environment;
  expect(new URL(listener).port).toBe(new URL(registry!).port);
});

it('Prometheus and the health checks ask each worker and retrainer where it listens', () => {
  const expected = { 'fraudline-worker': [] as string[], 'fraudline-retrainer': [] as string[] };
  for (const name of ours.filter((each) => each !== 'traffic')) {
    const { server, retrain } = settingsOfLaunch(launchOf(name));
    const isWorker = launchOf(name).args[0] === 'run';
    const port = isWorker ? server.port : retrain.port;
    expect(server.host).toBe('0.0.0.0');
    expect(services[name].healthcheck.test.at(-1)).toContain(`127.0.0.1:${port}/readyz`);
    expected[isWorker ? 'fraudline-worker' : 'fraudline-retrainer'].push(`${name}:${port}`);
  }
  const jobs = readYaml('deploy/prometheus/prometheus.yml').scrape_configs;
  const scraped = jobs.map((job) => [job.job_name, job.static_configs[0].targets]);
  expect(Object.fromEntries(scraped)).toEqual(expected);
});

it.each(names)('%s is pinned, checked for health, and published on loopback at most', (name) => {
  const { image, build, healthcheck, ports = [], volumes = [] } = services[name];
  if (!build) expect(image).toMatch(/:v?\d+\.\d+\.\d+/);
  // It serves nothing, and ends by itself.
  if (name !== 'traffic') expect(healthcheck.test[0]).toBe('CMD');
  for (const port of ports) expect(port).toMatch(/^127\.0\.0\.1:\d+:\d+$/);
  for (const volume of volumes) expect(existsSync(join(root, volume.split(':')[0]))).toBe(true);
});

it('Grafana is given the folder that its provider reads, and the address of Prometheus', () => {
  const folder = 'deploy/grafana/provisioning';
  const [provider] = readYaml(`${folder}/dashboards/fraudline.yml`).providers;
  expect(services.grafana.volumes).toContain(
    `./deploy/grafana/dashboards:${provider.options.path}:ro`,
  );
  const { hostname, port } = new URL(
    readYaml(`${folder}/datasources/prometheus.yml`).datasources[0].url,
  );
  expect(services[hostname].ports[0].split(':')[2]).toBe(port);
});

it('restarts every service that stops', () => {
  expect(names.filter((name) => !services[name].restart)).toEqual([]);
});
