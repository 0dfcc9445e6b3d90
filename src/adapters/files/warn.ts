/** Says that data was read, but perhaps not as it was meant. A program hears it as `process.on('warning')`. */
export function warnOf(path: string, problem: string): void {
  process.emitWarning(`${path}: ${problem}`, 'FraudlineWarning');
}
