import type { Classifier } from '../../models/classifier.js';
import { createEncode, inputWidth, type Encoder } from '../../models/encoder.js';
import type { Predictor, Reconstructor } from '../../models/model.js';
import type { Layer } from '../../models/neural/network.js';
import { chord, traceNetwork } from './network-trace.js';
import { treeContributions } from './tree-contributions.js';
import { anomalyContributions } from './unusual.js';

/** What each feature of a row adds to the margin. The next call overwrites the result. */
type Contribute = (row: Float32Array) => Float64Array;

type Add = (row: Float32Array, contributions: Float64Array) => void;

/** A network with its encoder, seen as a function of the features. */
class Probe {
  readonly trace;
  private readonly encode;
  private readonly inputs: Float64Array;
  private readonly usualInputs: Float64Array;
  /** The feature that each input comes from. */
  private readonly owners: Int32Array;

  constructor(encoder: Encoder, layers: Layer[], usual: Float32Array) {
    this.encode = createEncode(encoder);
    this.owners = Int32Array.from(
      encoder.flatMap((encoding, column) => new Array<number>(inputWidth([encoding])).fill(column)),
    );
    this.inputs = new Float64Array(this.owners.length);
    this.usualInputs = this.inputsOf(usual).slice();
    this.trace = traceNetwork(layers, this.usualInputs);
  }

  run(row: Float32Array): Float64Array {
    return this.trace.forward(this.inputsOf(row));
  }

  /** Shares out the outputs of the last `run`, each of which counts by its slope. */
  addShares(outputSlopes: Float64Array, contributions: Float64Array): void {
    const { inputs, usualInputs, owners } = this;
    const slopes = this.trace.backward(outputSlopes);
    for (let input = 0; input < inputs.length; input++) {
      contributions[owners[input]!]! += slopes[input]! * (inputs[input]! - usualInputs[input]!);
    }
  }

  addErrors(row: Float32Array, contributions: Float64Array): void {
    const { inputs, owners } = this;
    const rebuilt = this.run(row);
    for (let input = 0; input < inputs.length; input++) {
      contributions[owners[input]!]! += (inputs[input]! - rebuilt[input]!) ** 2 / inputs.length;
    }
  }

  private inputsOf(row: Float32Array): Float64Array {
    this.encode({ rows: 1, width: row.length, values: row }, 0, 1, this.inputs);
    return this.inputs;
  }
}

function ofClassifier(part: Classifier, shared: Encoder, usual: Float32Array): Add {
  if (part.kind === 'trees') return treeContributions(part);
  const probe = new Probe(part.kind === 'linear' ? part.encoder : shared, part.layers, usual);
  const slope = Float64Array.of(part.weight);
  return (row, contributions) => {
    probe.run(row);
    probe.addShares(slope, contributions);
  };
}

function ofAutoencoder({ encoder, autoencoder }: Reconstructor, usual: Float32Array): Add {
  const probe = new Probe(encoder, autoencoder.layers, usual);
  return (row, contributions) => probe.addErrors(row, contributions);
}

/** The inner model's contributions belong to hidden units, and are traced back from there. */
function ofDeepModel(model: Predictor, deep: Predictor['deep'] & {}, usual: Float32Array): Add {
  const probe = new Probe(model.encoder, model.autoencoder.layers.slice(0, deep.layer), usual);
  const usualUnits = probe.trace.usualOutputs;
  const inner = { ...deep, deep: null, classifiers: model.classifiers };
  const contribute = createContribute(inner, Float32Array.from(usualUnits));
  return (row, contributions) => {
    const units = probe.run(row).subarray(0, usualUnits.length);
    const slopes = contribute(new Float32Array(units)).map((contribution, unit) =>
      chord(contribution, units[unit]! - usualUnits[unit]!),
    );
    probe.addShares(slopes, contributions);
  };
}

function partsOf(model: Predictor, usual: Float32Array): Add[] {
  if (model.detector && model.classifiers.length === 0)
    return [anomalyContributions(model.detector)];
  if (model.deep) return [ofDeepModel(model, model.deep, usual)];
  if (model.classifiers.length === 0) return [ofAutoencoder(model, usual)];
  return model.classifiers.map((part) => ofClassifier(part, model.encoder, usual));
}

/**
 * Networks are measured from the `usual` row, and trees from their mean. For an autoencoder alone,
 * the contributions are each feature's part of the anomaly.
 */
export function createContribute(model: Predictor, usual: Float32Array): Contribute {
  const parts = partsOf(model, usual);
  const contributions = new Float64Array(usual.length);
  return (row) => {
    contributions.fill(0);
    for (const add of parts) add(row, contributions);
    return contributions;
  };
}
