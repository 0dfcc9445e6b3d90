// Trains on a file and scores it:  node library.js payments.csv
import { FraudlineError, score, train } from 'fraudline';

const [file] = process.argv.slice(2);
try {
  const trained = await train(file, { out: 'bundle', settings: { model: { kind: 'logistic' } } });
  console.log(`Trained model ${trained.model} on ${trained.features.length} features.`);

  const { rows, alerts } = await score(file, { bundle: 'bundle', out: 'scores.csv' });
  console.log(`${alerts} of ${rows} transactions raise an alert.`);
} catch (error) {
  if (!(error instanceof FraudlineError)) throw error;
  console.error(`${error.code}: ${error.message}`);
  process.exitCode = error.exitCode;
}
