import type { Action } from '../domain/decision.js';
import type { Pseudonymize } from '../domain/pseudonymize.js';
import type { Engine } from '../engine/engine.js';
import type { Codec } from '../ports/codec.js';
import type { Incident } from '../ports/incidents.js';
import type { StateStore } from '../ports/state-store.js';
import type { TopicClient } from '../topics/topic-client.js';
import type { InputWatch } from './input-watch.js';
import type { WorkerSettings } from './settings.js';

/** What changes with the live bundle. */
export interface Deployment {
  readonly engine: Engine;
  readonly codec: Codec;
  /** How long history and Redis keep what is written, on the wall clock. */
  readonly retention: number;
}

/** A payment before it only warms the state. */
export type Start = { readonly time: number } | { readonly offsets: number[] };

export interface WorkerContext extends TopicClient, Deployment {
  readonly store: StateStore;
  readonly pseudonymize: Pseudonymize;
  readonly group: string;
  readonly partitionCount: number;
  /** The actions that stop a payment, if not those that do by default. */
  readonly stoppedBy?: Action[];
  readonly settings: WorkerSettings;
  readonly start?: Start;
  readonly onIncident?: (incident: Incident) => void;
  readonly watch?: InputWatch;
}
