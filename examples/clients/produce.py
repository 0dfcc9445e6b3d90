"""Sends one transaction, as plain Avro:  python produce.py HOST:PORT PREFIX"""

import io
import sys
import time
import uuid
from pathlib import Path

import fastavro
from confluent_kafka import Producer

broker, prefix = sys.argv[1:]
schema = fastavro.schema.load_schema(Path(__file__).parent / "../../schemas/transaction.avsc")
payment = {
    "id": str(uuid.uuid4()),
    "time": int(time.time() * 1000),
    "card": "card-7",
    "merchant": "shop",
    "amount": 48.5,
}
value = io.BytesIO()
fastavro.schemaless_writer(value, schema, payment)

# This partitioner puts a card where Java's and kafkajs's producers put it.
producer = Producer({"bootstrap.servers": broker, "partitioner": "murmur2_random"})
producer.produce(f"{prefix}.transactions", key=payment["card"], value=value.getvalue())
producer.flush()
