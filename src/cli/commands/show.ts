import type { Command } from 'commander';
import { show } from '../../app/show.js';
import { FraudlineError } from '../../domain/errors.js';
import { masked, unknownId } from '../../server/decisions/payment-lookup.js';
import { settingsOf, withConnectionFlags } from '../flags.js';
import { printJson } from '../terminal.js';
import { printPayment } from '../text/payment-details.js';

export function defineShow(program: Command): void {
  withConnectionFlags(program.command('show'))
    .description("look a payment up: what was decided and why, its label and its card's payments")
    .argument('<id>', "the payment's id")
    .option('--unmask', 'print the whole card number')
    .option('--json', 'print one JSON object')
    .action(async (id: string, flags: { json?: true; unmask?: true }, command: Command) => {
      const details = await show(id, { settings: settingsOf(command) });
      if (!details) throw new FraudlineError('BAD_USAGE', unknownId(id));
      if (flags.json) printJson(details);
      else printPayment(flags.unmask ? details : masked(details));
    });
}
