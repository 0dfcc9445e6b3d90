import type { Reason } from '../../domain/decision.js';
import { percent, plain, shown } from '../../domain/quantities.js';
import { detectorInputs, type Detector } from '../../models/detector.js';
import { createEncode, inputWidth } from '../../models/encoder.js';
import type { Model } from '../../models/model.js';
import { BLOCK_ROWS, networkKernel } from '../../models/neural/kernel.js';

/**
 * Adds each feature's part of the anomaly. One wild input also spoils how ordinary ones are rebuilt,
 * so an input's error counts only as far as the input is itself out of the ordinary.
 */
export function anomalyContributions(
  detector: Detector,
): (row: Float32Array, contributions: Float64Array) => void {
  const { columns, encoder, autoencoder } = detector;
  const owners = encoder.flatMap((encoding, at) =>
    new Array<number>(inputWidth([encoding])).fill(columns[at]!),
  );
  const encode = createEncode(encoder);
  const reconstruct = networkKernel(autoencoder.layers);
  const inputs = new Float64Array(BLOCK_ROWS * owners.length);
  return (row, contributions) => {
    encode(detectorInputs(detector, { rows: 1, width: row.length, values: row }), 0, 1, inputs);
    const rebuilt = reconstruct(inputs, 1);
    owners.forEach((column, at) => {
      const error = Math.min((inputs[at]! - rebuilt[at]!) ** 2, inputs[at]! ** 2);
      contributions[column]! += error / owners.length;
    });
  };
}

/** Says that the payment is unusual. The reasons after it say how. */
export function unusualReason({ detector }: Model, anomaly: number): Reason {
  const { alertRate, anomaly: limit } = detector!.threshold!;
  const share = alertRate < 0.01 ? `${plain(100 * alertRate)}%` : percent(alertRate);
  return {
    feature: 'anomaly',
    value: shown(anomaly),
    usual: null,
    text: `the payment is unusual: its anomaly is ${plain(anomaly)}, and only ${share} of honest payments reach ${plain(limit)}`,
  };
}
