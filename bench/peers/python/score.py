"""`fraudline score` in pandas. The arguments are a file in time order, a bundle and the output."""

import sys

import numpy as np
import pandas as pd

from model import Model

DAYS = (1, 7, 30)
LABEL_DELAY_DAYS = 7


def rolling_totals(frame, entity, column, spans):
    """For each span in days, every row's count and sum over its entity's (time - span, time]."""
    ordered = frame[[entity, "time", column]].sort_values(entity, kind="stable")
    groups = ordered.set_index("time").assign(one=1.0).groupby(entity)[["one", column]]
    for days in spans:
        totals = np.empty((len(frame), 2))
        totals[ordered.index] = groups.rolling(f"{days}D").sum().to_numpy()
        yield totals


def features_of(frame):
    clock = frame["time"].dt
    columns = [frame["amount"], clock.day_of_week >= 5, clock.hour < 7]
    for totals in rolling_totals(frame, "card", "amount", DAYS):
        columns += totals[:, 0], totals[:, 1] / totals[:, 0]

    spans = [LABEL_DELAY_DAYS + days for days in (0, *DAYS)]
    immature, *windows = rolling_totals(frame, "merchant", "label", spans)
    for totals in windows:
        count, frauds = (totals - immature).T
        columns += count, frauds / np.maximum(count, 1)
    return np.column_stack([np.asarray(column, np.float32) for column in columns])


def main(file, bundle, out):
    model = Model(bundle)
    sources = {name: model.fields[name] for name in ("id", "time", "amount", "label")}
    names = {source: name for name, source in (sources | model.fields["entities"]).items()}
    frame = pd.read_csv(file, usecols=list(names)).rename(columns=names)
    frame["time"] = pd.to_datetime(frame["time"], format="ISO8601")
    for entity in ("card", "merchant"):
        frame[entity] = pd.factorize(frame[entity])[0]
    scores, anomalies, alerts = model.decide(features_of(frame))
    scored = {"id": frame["id"], "score": scores, "anomaly": anomalies, "alert": np.int8(alerts)}
    pd.DataFrame(scored).to_csv(out, index=False)


if __name__ == "__main__":
    main(*sys.argv[1:])
