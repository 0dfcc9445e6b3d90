import { z } from 'zod';
import { loadTensorFlow } from '../../../src/training/neural/tensorflow.js';

/** Importing this settles the backend, and fails if the one that was asked for does not load. */
export const backend = await loadTensorFlow(
  z.enum(['wasm', 'node']).optional().parse(process.env.FRAUDLINE_TEST_BACKEND),
);
