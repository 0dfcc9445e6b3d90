"""Reads what the workers wrote, with none of Fraudline's code: confluent-kafka and fastavro.

The request comes as JSON in the one argument, and the answer goes as JSON to stdout.
"""

import base64
import io
import json
import math
import sys
from array import array
from pathlib import Path

import fastavro
from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaError, KafkaException, TopicPartition

CONFLUENT_FRAME_BYTES = 5

request = json.loads(sys.argv[1])


def messages(topic, isolation):
    consumer = Consumer(
        {
            "bootstrap.servers": ",".join(request["brokers"]),
            "group.id": "audit",
            "enable.auto.commit": False,
            "enable.partition.eof": True,
            "fetch.queue.backoff.ms": 10,
            "isolation.level": isolation,
        }
    )
    unfinished = set(range(request["partitions"]))
    consumer.assign([TopicPartition(topic, number, OFFSET_BEGINNING) for number in unfinished])
    while unfinished:
        for message in consumer.consume(10_000, timeout=0.2):
            if message.error() is None:
                yield message
            elif message.error().code() == KafkaError._PARTITION_EOF:
                unfinished.discard(message.partition())
            else:
                raise KafkaException(message.error())
    consumer.close()


def committed(topic, schema_name):
    text = (Path(__file__).parents[2] / "schemas" / f"{schema_name}.avsc").read_text()
    schema = fastavro.parse_schema(json.loads(text))
    for message in messages(topic, "read_committed"):
        body = io.BytesIO(message.value()[CONFLUENT_FRAME_BYTES:])
        yield message.partition(), fastavro.schemaless_reader(body, schema)


def packed(features):
    """NaN has many bit patterns, so infinity, which no feature can be, stands for it."""
    chosen = (features[column] for column in request["columns"])
    floats = array("f", (math.inf if math.isnan(value) else value for value in chosen))
    return base64.b64encode(floats.tobytes()).decode()


topics = request["topics"]
history = [
    [partition, row["sequence"], row["transactionId"], row["alerted"], packed(row["features"])]
    for partition, row in committed(topics["history"], "history")
]
answer = {
    "history": history,
    "alerts": [row["transactionId"] for _, row in committed(topics["alerts"], "alert")],
    "deadLetters": [
        f"{row['partition']}@{row['offset']}"
        for _, row in committed(topics["deadLetters"], "dead-letter")
    ],
    "aborted": sum(1 for _ in messages(topics["history"], "read_uncommitted")) - len(history),
}
sys.stdout.write(json.dumps(answer))
