export interface Finding {
  /** A problem stops the work or loses data. With a warning, something lesser is lost. */
  readonly level: 'ok' | 'warning' | 'problem';
  readonly area: 'kafka' | 'rights' | 'topics' | 'redis' | 'registry' | 'records';
  readonly message: string;
  /** What to ask the platform team for, or to change. */
  readonly cure?: string;
}

type Say = (message: string, cure?: string) => Finding;

export function findingsOn(area: Finding['area']): Record<Finding['level'], Say> {
  const at =
    (level: Finding['level']): Say =>
    (message, cure) => ({ level, area, message, cure });
  return { ok: at('ok'), warning: at('warning'), problem: at('problem') };
}
