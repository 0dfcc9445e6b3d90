import { InvalidArgumentError, Option, type Command } from 'commander';
import { loadSettings, overrideFrom, type SettingsSources } from '../config/load-settings.js';
import { listSettings, type SettingEntry } from '../config/reference.js';
import type { Settings } from '../config/settings.js';

/** A flag that stands for a setting, and takes its help text and its checks from it. */
class SettingFlag extends Option {
  readonly setting: SettingEntry;

  constructor(usage: string, path: string) {
    const setting = listSettings().find((each) => each.path.join('.') === path)!;
    const { description = '', enum: choices, default: preset } = setting.schema;
    const notes = [
      choices?.join(', '),
      preset === undefined ? '' : `default: ${JSON.stringify(preset).replace(/["[\]]/g, '')}`,
    ];
    const note = notes.filter(Boolean).join('; ');
    super(usage, note ? `${description} (${note})` : description);
    this.setting = setting;
  }
}

export function settingFlag(usage: string, path: string): Option {
  return new SettingFlag(usage, path);
}

export function withConnectionFlags(command: Command): Command {
  return command
    .addOption(settingFlag('--brokers <list>', 'brokers'))
    .addOption(settingFlag('--redis <url>', 'redis'))
    .addOption(settingFlag('--registry <url>', 'registry'))
    .addOption(settingFlag('--prefix <name>', 'prefix'));
}

export function settingsOf(command: Command, defaults: SettingsSources['defaults'] = []): Settings {
  const values = command.optsWithGlobals<Record<string, string | undefined>>();
  const flags = command.options.flatMap((option) => {
    const text = values[option.attributeName()];
    if (!(option instanceof SettingFlag) || text === undefined) return [];
    return overrideFrom(option.setting, text, `--${option.name()}`);
  });
  return loadSettings({ file: values.config, flags, defaults });
}

export function positiveNumber(text: string): number {
  if (Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('Expected a number above 0.');
}

export function portNumber(text: string): number {
  if (/^\d+$/.test(text) && Number(text) > 0 && Number(text) < 65535) return Number(text);
  throw new InvalidArgumentError('Expected a port from 1 to 65534.');
}

export function scoreValue(text: string): number {
  if (text.trim() !== '' && Number(text) >= 0 && Number(text) <= 1) return Number(text);
  throw new InvalidArgumentError('Expected a score from 0 to 1.');
}
