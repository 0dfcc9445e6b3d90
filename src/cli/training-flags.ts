import { InvalidArgumentError, type Command } from 'commander';
import type { Settings } from '../config/settings.js';
import { thresholdGoal, type ThresholdGoal } from '../models/model.js';
import { settingFlag, settingsOf } from './flags.js';

const GOALS = 'best-f1, alert-rate=SHARE, precision=SHARE, recall=SHARE or cost=REVIEW';

function parseGoal(text: string): ThresholdGoal {
  const [, name = '', given] = /^([^=]*)(?:=(.+))?$/.exec(text) ?? [];
  const value = Number(given);
  const goals: Record<string, ThresholdGoal | null> = {
    'best-f1': given ? null : { kind: 'bestF1' },
    'alert-rate': { kind: 'alertRate', rate: value },
    precision: { kind: 'precision', precision: value },
    recall: { kind: 'recall', recall: value },
    cost: { kind: 'cost', review: value },
  };
  const { data } = thresholdGoal.safeParse(goals[name]);
  if (data) return data;
  throw new InvalidArgumentError(`Expected ${GOALS}, with a share between 0 and 1.`);
}

/** What `train` and `backtest` both take. */
export function withTrainingFlags(command: Command): Command {
  return command
    .addOption(settingFlag('--model <kind>', 'model.kind'))
    .addOption(settingFlag('--features <set>', 'features.set'))
    .addOption(settingFlag('--label-delay <duration>', 'features.labelDelay'))
    .addOption(settingFlag('--imbalance <method>', 'model.imbalance'))
    .option('--threshold <goal>', `what the threshold aims for: ${GOALS}`, parseGoal)
    .addOption(settingFlag('--seed <number>', 'model.seed'));
}

export function trainingSettingsOf(command: Command): Settings {
  const settings = settingsOf(command);
  const { threshold = settings.model.threshold } = command.opts<{ threshold?: ThresholdGoal }>();
  return { ...settings, model: { ...settings.model, threshold } };
}
