import { FraudlineError } from '../domain/errors.js';
import { Engine } from '../engine/engine.js';
import type { Bundle } from '../models/bundle.js';
import type { ControlState } from './control/model-registry.js';

/** Turns what the registry says into an engine. What cannot be used is refused, and changes nothing. */
export class Lineup {
  private readonly refused = new Set<string>();

  constructor(
    /** Throws if this worker cannot run the engine. */
    private readonly vet: (engine: Engine) => void,
    private readonly onRefusal: (model: string, error: FraudlineError) => void,
  ) {}

  /** For a worker that has no model yet: the live one, or else the latest that was live before. */
  async first(control: ControlState, fallback: Engine): Promise<Engine> {
    for (const { model } of control.liveHistory.toReversed()) {
      const engine = await this.withLive(control, model, fallback);
      if (engine.bundle.id === model) return this.withShadow(control, engine);
    }
    return fallback;
  }

  /** Returns `current` itself if nothing is to change. */
  async next(control: ControlState, current: Engine): Promise<Engine> {
    return this.withShadow(control, await this.withLive(control, control.live, current));
  }

  private async withLive(
    control: ControlState,
    model: string | null,
    current: Engine,
  ): Promise<Engine> {
    if (model === null || model === current.bundle.id) return current;
    return (await this.attempt(control, model, (bundle) => new Engine(bundle))) ?? current;
  }

  private async withShadow(control: ControlState, current: Engine): Promise<Engine> {
    const model = control.shadow === current.bundle.id ? null : control.shadow;
    if (model === (current.shadow?.id ?? null)) return current;
    const engine =
      model === null
        ? null
        : await this.attempt(control, model, (shadow) => new Engine(current.bundle, shadow));
    return engine ?? (current.shadow ? new Engine(current.bundle) : current);
  }

  private async attempt(
    control: ControlState,
    model: string,
    build: (bundle: Bundle) => Engine,
  ): Promise<Engine | null> {
    try {
      const engine = build(await control.bundle(model));
      this.vet(engine);
      this.refused.delete(model);
      return engine;
    } catch (error) {
      if (!(error instanceof FraudlineError) || error.canRetry) throw error;
      if (!this.refused.has(model)) this.onRefusal(model, error);
      this.refused.add(model);
      return null;
    }
  }
}
