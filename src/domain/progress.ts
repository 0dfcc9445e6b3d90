/** Long work calls this as often as it likes: the listener decides how much to show. */
export type Progress = (step: string, done: number, total?: number) => void;

export const noProgress: Progress = () => undefined;

/** Hears what is worth knowing on the way, a line at a time. */
export type Notice = (line: string) => void;
