"""Trains a model on the first half of a CSV file, and predicts every row."""

import json
import sys

import lightgbm
import pandas
import xgboost

ROUNDS = 40


def with_lightgbm(inputs, labels, half, job):
    data = lightgbm.Dataset(inputs[:half], labels[:half], categorical_feature=job.get("codes", "auto"))
    defaults = {"objective": "binary", "verbose": -1, "num_threads": 1, "min_data_per_group": 10}
    model = lightgbm.train(defaults | job["parameters"], data, ROUNDS)
    model.save_model(job["model"])
    return model.predict(inputs, num_threads=1)


def with_xgboost(inputs, labels, half, job):
    def matrix(rows):
        return xgboost.DMatrix(inputs[rows], labels[rows], enable_categorical=True, nthread=1)

    parameters = {"objective": "binary:logistic", "nthread": 1} | job["parameters"]
    stopping = {}
    if job.get("stopEarly"):
        stopping = {"evals": [(matrix(slice(half, None)), "rest")], "early_stopping_rounds": 3}
    model = xgboost.train(parameters, matrix(slice(half)), ROUNDS, verbose_eval=False, **stopping)
    model.save_model(job["model"])
    rounds = model.best_iteration + 1 if stopping else ROUNDS
    return model.predict(matrix(slice(None)), iteration_range=(0, rounds))


def as_category(column):
    """A gap makes whole numbers floats, which XGBoost does not take as categories."""
    category = column.astype("category")
    return category.cat.rename_categories(int) if column.dtype.kind == "f" else category


def run(job):
    table = pandas.read_csv(job["file"])
    table = table.astype({name: "float32" for name in table if name.startswith("feature.")})
    inputs = table[job["inputs"]].copy()
    for name in job.get("categories", []):
        inputs[name] = as_category(inputs[name])
    train = with_lightgbm if job["library"] == "LightGBM" else with_xgboost
    scores = train(inputs, table["label"].fillna(0), len(table) // 2, job)
    return dict(zip(table["id"], scores.tolist()))


print(json.dumps(run(json.load(sys.stdin))))
