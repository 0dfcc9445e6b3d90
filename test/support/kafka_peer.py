"""A user's Python service: sends transactions with confluent-kafka, or reads alerts.

The request comes as JSON on stdin, and the answer goes as JSON to stdout.
"""

import io
import json
import sys
from pathlib import Path

import fastavro
from confluent_kafka import OFFSET_BEGINNING, Consumer, Producer, TopicPartition
from confluent_kafka.schema_registry import SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroDeserializer, AvroSerializer
from confluent_kafka.serialization import MessageField, SerializationContext
from fastavro.schema import fingerprint, to_parsing_canonical_form

request = json.load(sys.stdin)
topic = request["topic"]
connection = {"bootstrap.servers": ",".join(request["brokers"])}
context = SerializationContext(topic, MessageField.VALUE)
registry = SchemaRegistryClient({"url": request["registry"]}) if "registry" in request else None


def shipped(name):
    return json.loads((Path(__file__).parents[2] / "schemas" / f"{name}.avsc").read_text())


def single_object_frame(schema):
    return b"\xc3\x01" + bytes.fromhex(fingerprint(to_parsing_canonical_form(schema), "CRC-64-AVRO"))


def encoder(schema):
    if registry:
        serialize = AvroSerializer(registry, json.dumps(schema))
        return lambda record: serialize(record, context)
    frame = b"" if request.get("plain") else single_object_frame(schema)

    def encode(record):
        body = io.BytesIO()
        fastavro.schemaless_writer(body, schema, record)
        return frame + body.getvalue()

    return encode


def decoder(schema):
    if registry:
        deserialize = AvroDeserializer(registry)
        return lambda value: deserialize(value, context)
    frame = single_object_frame(schema)

    def decode(value):
        assert value.startswith(frame), "the fingerprint is not that of the shipped schema"
        return fastavro.schemaless_reader(io.BytesIO(value[len(frame) :]), schema)

    return decode


def send():
    encode = encoder(request.get("schema") or shipped("transaction"))
    producer = Producer({**connection, "enable.idempotence": True, "partitioner": "murmur2_random"})
    for record in request["send"]:
        producer.produce(topic, key=record["card"], value=encode(record))
    return {"unsent": producer.flush(60)}


def read():
    decode = decoder(shipped("alert"))
    consumer = Consumer({**connection, "group.id": f"{topic}-python", "enable.auto.commit": False})
    consumer.assign([TopicPartition(topic, 0, OFFSET_BEGINNING)])
    messages = consumer.consume(request["read"], timeout=60)
    consumer.close()
    alerts = [decode(message.value()) for message in messages]
    return [{**alert, "time": round(alert["time"].timestamp() * 1000)} for alert in alerts]


json.dump(send() if "send" in request else read(), sys.stdout)
