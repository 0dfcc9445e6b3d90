import { describe, expect, it } from 'vitest';
import { topicsOf } from '../../src/config/settings.js';
import { manifestFiles, manifests, readYaml } from './files.js';
import { settingsOfLaunch } from './settings-of.js';

const [kustomization] = manifests('Kustomization');
const deployments = manifests('Deployment');
const worker = deployments.find(({ metadata }) => metadata.name === 'fraudline-worker');

function settingsIn({ spec }) {
  const [{ args, env = [] }] = spec.template.spec.containers;
  const literals = kustomization.configMapGenerator[0].literals.map((line) => line.split('='));
  const secrets = env.map(({ name }) => [name, 'a-stand-in-for-the-value-of-the-secret']);
  return settingsOfLaunch({ args, env: Object.fromEntries([...literals, ...secrets]) });
}

describe.each(deployments)('$metadata.name', (deployment) => {
  const pod = deployment.spec.template.spec;
  const [container] = pod.containers;

  it('has real flags and settings, and is probed where it listens', () => {
    const { server, retrain } = settingsIn(deployment);
    const containerPort = deployment === worker ? server.port : retrain.port;
    expect(server.host).toBe('0.0.0.0');
    expect(container).toMatchObject({
      ports: [{ name: 'http', containerPort }],
      startupProbe: { httpGet: { path: '/healthz', port: 'http' } },
      livenessProbe: { httpGet: { path: '/healthz', port: 'http' } },
      readinessProbe: {
        httpGet: { path: deployment === worker ? '/readyz/api' : '/readyz', port: 'http' },
      },
    });
  });

  it('takes no setting from a service link, and holds no secret', () => {
    expect(pod.enableServiceLinks).toBe(false);
    expect((container.env ?? []).filter(({ valueFrom }) => !valueFrom?.secretKeyRef)).toEqual([]);
  });

  it('meets the restricted Pod Security Standard, and has bounded memory', () => {
    expect(pod.securityContext).toMatchObject({
      runAsNonRoot: true,
      seccompProfile: { type: 'RuntimeDefault' },
    });
    expect(container.securityContext).toMatchObject({
      allowPrivilegeEscalation: false,
      capabilities: { drop: ['ALL'] },
    });
    expect(container.resources.limits.memory).toMatch(/^\d+Gi$/);
  });
});

it('applies every manifest', () => {
  expect([...kustomization.resources, 'kustomization.yaml'].sort()).toEqual(manifestFiles.sort());
});

it('scales on the lag of the group and topic that the workers use', () => {
  const settings = settingsIn(worker);
  const metadata = {
    bootstrapServers: settings.brokers.join(','),
    consumerGroup: settings.group ?? settings.prefix,
    topic: topicsOf(settings).transactions,
  };
  expect(manifests('ScaledObject')[0].spec).toMatchObject({
    scaleTargetRef: { name: worker.metadata.name },
    maxReplicaCount: settings.partitions,
    triggers: [{ type: 'kafka', metadata }],
  });
});

it('serves and protects the pods of the workers', () => {
  const { labels } = worker.spec.template.metadata;
  expect(worker.spec.selector.matchLabels).toEqual(labels);
  expect(manifests('Service')[0].spec.selector).toEqual(labels);
  expect(manifests('PodDisruptionBudget')[0].spec.selector.matchLabels).toEqual(labels);
});

it('is scraped under the job names that the rules know', () => {
  const { jobLabel, selector } = manifests('PodMonitor')[0].spec;
  const jobs = deployments.map(({ spec }) => spec.template.metadata.labels[jobLabel]).sort();
  const known = readYaml('deploy/prometheus/prometheus.yml').scrape_configs;
  expect(jobs).toEqual(known.map((job) => job.job_name).sort());
  expect(selector.matchExpressions[0].values.sort()).toEqual(jobs);
});

it('is scraped by a default kube-prometheus-stack', () => {
  expect(manifests('PodMonitor')[0].metadata.labels).toEqual({ release: 'kube-prometheus-stack' });
});

it('lets the Service drop a worker before it is told to stop', () => {
  const { containers, terminationGracePeriodSeconds } = worker.spec.template.spec;
  const [program, seconds] = containers[0].lifecycle.preStop.exec.command;
  expect(program).toBe('sleep');
  expect(terminationGracePeriodSeconds - Number(seconds)).toBeGreaterThanOrEqual(30);
});
