import { FraudlineError } from '../domain/errors.js';
import { Engine } from '../engine/engine.js';
import { hasBudget } from '../policy/threshold.js';
import type { ControlState } from './model-registry.js';
import { openRules } from './rule-versions.js';

export type Refusable = 'model' | 'rules';

/** Turns what the registry says into an engine. What cannot be used is refused, and changes nothing. */
export class EngineLoader {
  private readonly reported = new Set<string>();

  constructor(
    /** Throws if this worker cannot run the engine. */
    private readonly validate: (engine: Engine) => void,
    private readonly onRefusal: (what: Refusable, error: FraudlineError) => void,
  ) {}

  /** For a worker that is starting: the live model, or else the latest that was live before it. */
  async first(control: ControlState, fallback: Engine): Promise<Engine> {
    let engine = fallback;
    for (const { model } of control.liveHistory.toReversed()) {
      engine = await this.withLive(control, model, fallback);
      if (engine.bundle.id === model) break;
    }
    return this.withPolicy(control, engine);
  }

  /** Returns `current` itself if nothing is to change. */
  async next(control: ControlState, current: Engine): Promise<Engine> {
    return this.withPolicy(control, await this.withLive(control, control.live, current));
  }

  private async withPolicy(control: ControlState, live: Engine): Promise<Engine> {
    const ruled = await this.withRules(control, live);
    return this.withShadow(control, await this.withListsAndBudgets(control, ruled));
  }

  private async withLive(
    control: ControlState,
    model: string | null,
    current: Engine,
  ): Promise<Engine> {
    if (model === null || model === current.bundle.id) return current;
    const options = { ...current.options, shadow: null, onBrokenRule: this.leaveOut };
    return this.attempt(
      'model',
      current,
      async () =>
        new Engine(await control.bundle(model), { ...options, scoreQuantiles: undefined }),
    );
  }

  private async withRules(control: ControlState, current: Engine): Promise<Engine> {
    const live = control.ruleSets.at(-1);
    const { rules } = current.options;
    if (!live || (live.number === rules?.version && control.rules === rules.text)) return current;
    // With no working set to keep, the rules that do work are better than none.
    const onBrokenRule = rules ? undefined : this.leaveOut;
    return this.attempt('rules', current, () =>
      current.with({ rules: openRules(live), onBrokenRule }),
    );
  }

  private async withListsAndBudgets(control: ControlState, current: Engine): Promise<Engine> {
    const { rules, lists } = current.options;
    const isNeeded = rules && hasBudget(rules.thresholds);
    const scoreQuantiles = isNeeded ? control.scoreQuantiles.get(current.bundle.id) : undefined;
    const hasNewList = (lists?.builtIn.length ?? 0) > current.builtInLists.length;
    if (!hasNewList && scoreQuantiles === current.options.scoreQuantiles) return current;
    return this.attempt('rules', current, () =>
      current.with({ scoreQuantiles, onBrokenRule: this.leaveOut }),
    );
  }

  private async withShadow(control: ControlState, current: Engine): Promise<Engine> {
    const model = control.shadow === current.bundle.id ? null : control.shadow;
    if (model === (current.shadow?.id ?? null)) return current;
    return this.attempt('model', current, async () => {
      const shadow = model === null ? null : await control.bundle(model);
      return current.with({ shadow, onBrokenRule: this.leaveOut });
    });
  }

  private async attempt(
    what: Refusable,
    current: Engine,
    build: () => Promise<Engine> | Engine,
  ): Promise<Engine> {
    try {
      const engine = await build();
      this.validate(engine);
      return engine;
    } catch (error) {
      if (!(error instanceof FraudlineError) || error.canRetry) throw error;
      this.report(what, error);
      return current;
    }
  }

  private readonly leaveOut = (error: FraudlineError): void => this.report('rules', error);

  /** Every change to the registry brings the same refusal up again. */
  private report(what: Refusable, error: FraudlineError): void {
    if (!this.reported.has(error.message)) this.onRefusal(what, error);
    this.reported.add(error.message);
  }
}
