"""Reads cases as JSON, and prints scikit-learn's figures for each."""

import json
import sys

from sklearn import metrics


def figures(labels, scores, alerts, weights):
    weighted = {"sample_weight": weights}
    precision, recall, f1, _ = metrics.precision_recall_fscore_support(
        labels, alerts, average="binary", zero_division=0, **weighted
    )
    tn, fp, fn, tp = metrics.confusion_matrix(labels, alerts, **weighted).ravel()
    precisions, recalls, _ = metrics.precision_recall_curve(labels, scores, **weighted)
    return {
        "auroc": metrics.roc_auc_score(labels, scores, **weighted),
        "averagePrecision": metrics.average_precision_score(labels, scores, **weighted),
        "precision": precision,
        "recall": recall,
        "f1": f1,
        "bestF1": max(2 * p * r / (p + r) for p, r in zip(precisions, recalls) if p + r > 0),
        "truePositives": tp,
        "falsePositives": fp,
        "falseNegatives": fn,
        "trueNegatives": tn,
    }


json.dump([figures(**case) for case in json.load(sys.stdin)], sys.stdout, default=float)
