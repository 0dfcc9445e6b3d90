"""Prints alerts until it is stopped:  python consume.py HOST:PORT PREFIX"""

import io
import sys
from pathlib import Path

import fastavro
from confluent_kafka import Consumer

SINGLE_OBJECT_HEADER_BYTES = 10

broker, prefix = sys.argv[1:]
schema = fastavro.schema.load_schema(Path(__file__).parent / "../../schemas/alert.avsc")
consumer = Consumer(
    {
        "bootstrap.servers": broker,
        "group.id": f"{prefix}-example-py",
        "auto.offset.reset": "earliest",
        "isolation.level": "read_committed",
    }
)
consumer.subscribe([f"{prefix}.alerts"])
while True:
    message = consumer.poll(1)
    if message is None:
        continue
    if message.error():
        sys.exit(str(message.error()))
    body = io.BytesIO(message.value()[SINGLE_OBJECT_HEADER_BYTES:])
    alert = fastavro.schemaless_reader(body, schema)
    print(alert["action"], alert["card"], alert["amount"], alert["score"], flush=True)
