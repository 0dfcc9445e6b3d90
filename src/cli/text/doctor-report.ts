import type { DoctorReport } from '../../app/doctor/doctor.js';
import { counted } from '../../domain/quantities.js';
import type { Finding } from '../../topics/checks/finding.js';

const HEADINGS: Record<Finding['area'], string> = {
  kafka: 'Kafka',
  rights: 'Rights',
  topics: 'Topics',
  records: 'Records',
  redis: 'Redis',
  registry: 'Schema registry',
};

export function findingLines({ findings }: DoctorReport): string[] {
  const sections = Object.entries(HEADINGS).flatMap(([area, heading]) => {
    const lines = findings
      .filter((finding) => finding.area === area)
      .flatMap(({ level, message, cure }) => [
        `  ${level.padEnd(8)} ${message}`,
        ...(cure ? [`${' '.repeat(11)}${cure}`] : []),
      ]);
    return lines.length > 0 ? [heading, ...lines, ''] : [];
  });
  const tally = (level: Finding['level']): string =>
    counted(findings.filter((finding) => finding.level === level).length, level);
  return [...sections, `${tally('problem')} and ${tally('warning')}. Nothing was changed.`];
}

/** A shell script for whoever runs Kafka. */
export function setupLines({ topics, acls }: DoctorReport, replicas: number | undefined): string[] {
  const server = '--bootstrap-server "$BROKER" --command-config "$ADMIN_CONFIG"';
  const replication = replicas === undefined ? [] : [`--replication-factor ${replicas}`];
  return [
    '# Set BROKER, ADMIN_CONFIG (a properties file with your login) and PRINCIPAL (User:NAME).',
    '',
    ...topics.map(({ name, partitions, config }) =>
      [
        `kafka-topics.sh ${server} --create --if-not-exists --topic ${name} --partitions ${partitions}`,
        ...replication,
        ...Object.entries(config).map(([key, value]) => `--config ${key}=${value}`),
      ].join(' '),
    ),
    '',
    ...acls.map(({ operation, resource, name, prefixed, without }) =>
      [
        `kafka-acls.sh ${server} --add --allow-principal "$PRINCIPAL" --operation ${operation} --${resource} ${name}`,
        ...(prefixed ? ['--resource-pattern-type prefixed'] : []),
        ...(without ? [`# Without it, ${without}.`] : []),
      ].join(' '),
    ),
  ];
}
