export { backtest, type BacktestOptions } from './cli/commands/backtest.js';
export { publish, type PublishOptions } from './cli/commands/publish.js';
export { run, type RunOptions } from './cli/commands/run.js';
export { score, type ScoreOptions } from './cli/commands/score.js';
export { tail, type TailOptions } from './cli/commands/tail.js';
export { train, type TrainOptions } from './cli/commands/train.js';
export type { SettingsInput as Settings } from './config/settings.js';
export type { Alert } from './domain/decision.js';
export { FraudlineError } from './domain/errors.js';
