import type { Command } from 'commander';

export function withPeriodFlags(command: Command): Command {
  return command
    .option('--since <time>', 'from this date or time, or this long before the newest payment (7d)')
    .option('--until <time>', 'up to this date, time or duration, without it');
}
