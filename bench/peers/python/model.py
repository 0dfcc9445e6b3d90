"""A Fraudline bundle's trees in LightGBM, and its autoencoder in NumPy. No feature is missing."""

import json

import lightgbm
import numpy as np


def tree_text(index, root):
    """One tree in LightGBM's model format, where leaf n is the child ~n."""
    splits, leaves = [], []

    def number(node):
        if "left" not in node:
            leaves.append(node["value"])
            return ~(len(leaves) - 1)
        at = len(splits)
        splits.append(None)
        splits[at] = (node["feature"], node["test"], number(node["left"]), number(node["right"]))
        return at

    number(root)
    lists = dict(zip(("split_feature", "threshold", "left_child", "right_child"), zip(*splits)))
    lists.update(leaf_value=leaves, decision_type=[2] * len(splits))
    lines = [f"{name}={' '.join(map(repr, values))}" for name, values in lists.items()]
    return "\n".join([f"Tree={index}", f"num_leaves={len(leaves)}", "num_cat=0", *lines, "", ""])


def booster_of(trees, width):
    header = [
        "tree",
        "version=v4",
        "num_class=1",
        "num_tree_per_iteration=1",
        "label_index=0",
        f"max_feature_idx={width - 1}",
        "objective=regression",
        "feature_names=" + " ".join(f"f{column}" for column in range(width)),
        "feature_infos=" + " ".join(["none"] * width),
        "",
    ]
    body = [tree_text(index, tree) for index, tree in enumerate(trees)]
    return lightgbm.Booster(model_str="\n".join([*header, *body, "end of trees", ""]))


class Model:
    def __init__(self, bundle_file):
        with open(bundle_file) as file:
            bundle = json.load(file)
        model = bundle["content"]["model"]
        (ensemble,) = model["classifiers"]
        self.id = bundle["checksum"][:12]
        self.fields = bundle["content"]["plan"]["fields"]
        self.threshold = model["threshold"]["score"]
        self.base = ensemble["base"]
        self.booster = booster_of(ensemble["trees"], len(model["encoder"]))
        self.centre, self.scale, self.mean, self.spread, self.limit = (
            np.float32([column[name] or 0 for column in model["encoder"]])
            for name in ("centre", "scale", "mean", "spread", "limit")
        )
        self.layers = [
            (
                np.float32(layer["weights"]).reshape(layer["inputs"], -1),
                np.float32(layer["biases"]),
                layer["activation"] == "relu",
            )
            for layer in model["autoencoder"]["layers"]
        ]

    def decide(self, features):
        """Scores, anomalies and alerts for a float32 matrix."""
        margins = self.base + self.booster.predict(features, raw_score=True)
        scores = np.float32(1 / (1 + np.exp(-margins)))
        return scores, self.anomalies(features), scores >= self.threshold

    def anomalies(self, features):
        distances = features - self.centre
        compressed = self.scale > 0
        tails = distances[:, compressed] / self.scale[compressed]
        distances[:, compressed] = np.copysign(np.log1p(np.abs(tails)), tails)
        values = inputs = np.clip((distances - self.mean) / self.spread, -self.limit, self.limit)
        for weights, biases, relu in self.layers:
            values = values @ weights + biases
            if relu:
                np.maximum(values, 0, out=values)
        return np.square(inputs - values).mean(axis=1)
