/** Signals this close together are one, which reached us both directly and through npm. */
const ECHO_MS = 1000;

/** Aborts on SIGTERM or Ctrl-C, for an orderly end. A second signal ends the process at once. */
export function shutdownSignal(): AbortSignal {
  const shutdown = new AbortController();
  let firstAt = Infinity;
  const onSignal = (): void => {
    if (performance.now() - firstAt > ECHO_MS) process.exit(1);
    firstAt = Math.min(firstAt, performance.now());
    shutdown.abort();
  };
  process.on('SIGTERM', onSignal).on('SIGINT', onSignal);
  return shutdown.signal;
}
