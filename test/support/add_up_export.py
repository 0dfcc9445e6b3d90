"""Prints the report's figures, in all and by day, from the CSV export whose path is on the input."""

import json
import sys

import pandas as pd

table = pd.read_csv(json.load(sys.stdin)).query("warm == 0")
KINDS = {
    "payments": "amount == amount",
    "fraudCaught": "label == 1 and action != 'allow'",
    "fraudMissed": "label == 1 and action == 'allow'",
    "goodStopped": "label == 0 and action == 'block'",
    "goodReviewed": "label == 0 and action == 'review'",
    "stoppedUnlabelled": "label.isna() and action == 'block'",
    "tooYoung": "label.isna() and action != 'block'",
    "reviewed": "action == 'review'",
    "stopped": "action == 'block'",
}


def ratio(part, whole):
    return float(part / whole) if whole else None


def figures(rows):
    kinds = {name: rows.query(query) for name, query in KINDS.items()}
    known = rows.query("mature == 1 and label.notna()")
    flagged, frauds = known.query("action != 'allow'"), known.query("label == 1")
    caught = flagged.query("label == 1")
    unknown = kinds["stoppedUnlabelled"]
    return {
        **{name: {"count": len(of), "amount": float(of.amount.sum())} for name, of in kinds.items()},
        "alerts": int(rows.alerted.sum()),
        "expectedFraudStopped": float((unknown.amount * unknown.score).sum()),
        "precision": ratio(len(caught), len(flagged)),
        "recall": ratio(len(caught), len(frauds)),
        "moneyRecall": ratio(caught.amount.sum(), frauds.amount.sum()),
    }


days = table.groupby(pd.to_datetime(table.time, format="ISO8601").dt.strftime("%Y-%m-%d"))
groups = [{"group": day, **figures(rows)} for day, rows in days]
json.dump({"total": figures(table), "groups": groups}, sys.stdout)
