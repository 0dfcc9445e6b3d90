"""Fraudline's job in Python, a transaction for each batch. The argument is the job's file."""

import gc
import json
import sys
from collections import defaultdict
from io import BytesIO
from pathlib import Path

import numpy as np
from confluent_kafka import Consumer, KafkaException, Producer, TopicPartition
from fastavro import parse_schema, schemaless_reader, schemaless_writer

from features import Features
from model import Model

BATCH_SIZE = 10_000
FRAME_BYTES = 10


def schema(name):
    """Without logical types, so that fastavro makes no datetime for each record."""
    text = (Path(__file__).parents[3] / "schemas" / f"{name}.avsc").read_text()
    plain = lambda part: part["type"] if "logicalType" in part else part
    return parse_schema(json.loads(text, object_hook=plain))


TRANSACTION, LABEL, HISTORY, ALERT = map(schema, ("transaction", "label", "history", "alert"))


def decode(message, written_as):
    if message.error():
        raise KafkaException(message.error())
    return schemaless_reader(BytesIO(message.value()[FRAME_BYTES:]), written_as)


def encode(frame, write_as, record):
    buffer = BytesIO()
    schemaless_writer(buffer, write_as, record)
    return frame + buffer.getvalue()


class Worker:
    def __init__(self, job):
        self.topics = job["topics"]
        self.frames = {name: bytes.fromhex(frame) for name, frame in job["frames"].items()}
        self.model = Model(job["bundle"])
        self.frauds = defaultdict(list)
        self.partitions = defaultdict(lambda: Features(self.frauds))

        brokers = {"bootstrap.servers": job["brokers"]}
        reading = {
            **brokers,
            "enable.auto.commit": False,
            "auto.offset.reset": "earliest",
            "fetch.queue.backoff.ms": 10,
        }
        self.producer = Producer({**brokers, "transactional.id": job["group"], "linger.ms": 20})
        self.producer.init_transactions()
        self.labels = Consumer({**reading, "group.id": job["group"] + ".labels"})
        self.consumer = Consumer({**reading, "group.id": job["group"]})

    def run(self):
        labels = TopicPartition(self.topics["labels"], 0, 0)
        self.labels.assign([labels])
        _, unread = self.labels.get_watermark_offsets(labels)
        while unread > 0:
            unread -= self.read_labels(0.1)
        self.consumer.subscribe([self.topics["transactions"]])
        while True:
            messages = self.consumer.consume(BATCH_SIZE, 0.1)
            self.read_labels(0)
            if messages:
                self.decide(messages)

    def read_labels(self, wait):
        messages = self.labels.consume(BATCH_SIZE, wait)
        for message in messages:
            label = decode(message, LABEL)
            if label["fraud"]:
                times = label["transactionTime"], label["labelledAt"]
                self.frauds[label["merchant"]].append(times)
        return len(messages)

    def decide(self, messages):
        payments = [decode(message, TRANSACTION) for message in messages]
        vectors = [
            self.partitions[message.partition()].next(
                payment["time"], payment["card"], payment["merchant"], payment["amount"]
            )
            for message, payment in zip(messages, payments)
        ]
        features = np.float32(vectors)
        columns = (column.tolist() for column in (features, *self.model.decide(features)))

        self.producer.begin_transaction()
        for row in zip(messages, payments, *columns):
            self.write(*row)
        for partition, state in self.partitions.items():
            for key, value in state.take_changes():
                self.producer.produce(self.topics["changelog"], value, key, partition)
        self.producer.send_offsets_to_transaction(
            self.consumer.position(self.consumer.assignment()),
            self.consumer.consumer_group_metadata(),
        )
        self.producer.commit_transaction()

    def write(self, message, record, features, score, anomaly, alert):
        """One dict serves both schemas. fastavro fills in the fields that have defaults."""
        record.update(
            version=1,
            sequence=message.offset() + 1,
            transactionId=record["id"],
            sourceOffset=message.offset(),
            warm=False,
            featureSet=self.model.id,
            features=features,
            score=score,
            anomaly=anomaly,
            model=self.model.id,
            action="review" if alert else "allow",
            alerted=alert,
        )
        value = encode(self.frames["history"], HISTORY, record)
        self.producer.produce(self.topics["history"], value, record["id"], message.partition())
        if alert:
            value = encode(self.frames["alert"], ALERT, record)
            self.producer.produce(self.topics["alerts"], value, record["card"], message.partition())


if __name__ == "__main__":
    # A batch is many short-lived containers, which would set off a collection every 700.
    gc.set_threshold(100_000)
    Worker(json.loads(Path(sys.argv[1]).read_text())).run()
