import { Option, type Command } from 'commander';
import { doctor } from '../../app/doctor/doctor.js';
import { FraudlineError } from '../../domain/errors.js';
import { ROLES, type Role } from '../../topics/topic-plan.js';
import { settingFlag, settingsOf, withConnectionFlags } from '../flags.js';
import { notice, print, printJson } from '../terminal.js';
import { findingLines, setupLines } from '../text/doctor-report.js';

interface Flags {
  readonly bundle?: string;
  readonly role?: Role[];
  readonly printSetup?: true;
  readonly json?: true;
}

export function defineDoctor(program: Command): void {
  const roles = 'what this login is for (default: worker retrainer)';
  withConnectionFlags(program.command('doctor'))
    .description(
      'check Kafka, Redis, the schema registry and a sample of records, changing nothing',
    )
    .option('--bundle <dir>', 'the first model, while the model registry holds none')
    .addOption(new Option('--role <role...>', roles).choices(ROLES))
    .addOption(settingFlag('--partitions <count>', 'partitions'))
    .option('--print-setup', 'print the commands that create the topics and ACLs')
    .option('--json', 'print the findings, topics and ACLs as JSON')
    .action(async ({ bundle, role, printSetup, json }: Flags, command: Command) => {
      const settings = settingsOf(command);
      const report = await doctor({ settings, bundle, roles: role });
      if (json) printJson(report);
      else if (printSetup) setupLines(report, settings.replicationFactor).forEach(print);
      else findingLines(report).forEach(print);

      const problems = report.findings.filter(({ level }) => level === 'problem');
      if (printSetup && problems.some(({ area }) => area === 'kafka')) {
        notice(
          'Kafka could not be checked in full, so partitions and retention may follow the settings alone.',
        );
      }
      if (printSetup || problems.length === 0) return;
      throw new FraudlineError('REFUSED', 'The servers are not ready for Fraudline.');
    });
}
