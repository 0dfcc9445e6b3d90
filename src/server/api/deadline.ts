import { millis } from '../../domain/duration.js';
import { HttpError } from '../http-errors.js';

/** For work that only reads Redis, so that it may be left to end by itself. */
export function withinScoreTimeout<Answer>(
  work: Promise<Answer>,
  timeout: string,
): Promise<Answer> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      const message = `Redis did not give the state within ${timeout} (server.scoreTimeout).`;
      reject(new HttpError('UNAVAILABLE', message));
    }, millis(timeout));
    void work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
