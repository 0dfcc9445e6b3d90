"""Times LightGBM on one thread, from binning on. It takes Fraudline's `model.gbdt` as JSON."""

import json
import sys
from time import perf_counter

import lightgbm
import numpy as np


def main(features_file, labels_file, settings_json):
    settings = json.loads(settings_json)
    labels = np.fromfile(labels_file, np.int8)
    features = np.fromfile(features_file, np.float32).reshape(len(labels), -1)
    parameters = {
        "objective": "binary",
        "metric": "None",
        "num_threads": 1,
        "verbosity": -1,
        "learning_rate": settings["learningRate"],
        "num_leaves": settings["leaves"],
        "max_depth": settings["maxDepth"],
        "max_bin": settings["bins"],
        "min_data_in_leaf": 1,
        "min_sum_hessian_in_leaf": settings["minLeafWeight"],
        "lambda_l1": settings["l1"],
        "lambda_l2": settings["l2"],
    }
    start = perf_counter()
    booster = lightgbm.train(parameters, lightgbm.Dataset(features, labels), settings["trees"])
    print(json.dumps({"seconds": perf_counter() - start, "trees": booster.num_trees()}))


if __name__ == "__main__":
    main(*sys.argv[1:])
