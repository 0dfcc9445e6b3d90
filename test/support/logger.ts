import type { Logger } from '../../src/stream/ports/logger.js';

const ignore = (): void => undefined;

export const silentLogger: Logger = { debug: ignore, info: ignore, warn: ignore, error: ignore };
