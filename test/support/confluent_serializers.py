"""Sends payments through Confluent's JSON Schema and Protobuf serializers, by turns."""

import json
import sys

from confluent_kafka import Producer
from confluent_kafka.schema_registry import SchemaRegistryClient
from confluent_kafka.schema_registry.json_schema import JSONSerializer
from confluent_kafka.schema_registry.protobuf import ProtobufSerializer
from confluent_kafka.serialization import MessageField, SerializationContext
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory, text_format, timestamp_pb2

# Payment is the second message, so its records carry an index.
PROTO = """
name: "payment.proto" package: "bank" syntax: "proto3" dependency: "google/protobuf/timestamp.proto"
message_type { name: "Other" field { name: "note" number: 1 type: TYPE_STRING } }
message_type {
  name: "Payment"
  field { name: "id" number: 1 type: TYPE_STRING }
  field { name: "time" number: 2 type: TYPE_MESSAGE type_name: ".google.protobuf.Timestamp" }
  field { name: "card" number: 3 type: TYPE_STRING }
  field { name: "merchant" number: 4 type: TYPE_STRING }
  field { name: "amount" number: 5 type: TYPE_DOUBLE }
}
"""
JSON_SCHEMA = {"title": "Payment", "type": "object", "properties": {"amount": {"type": "number"}}}

job = json.load(sys.stdin)
registry = SchemaRegistryClient({"url": job["registry"]})
pool = descriptor_pool.Default()
pool.Add(text_format.Parse(PROTO, descriptor_pb2.FileDescriptorProto()))
Payment = message_factory.GetMessageClass(pool.FindMessageTypeByName("bank.Payment"))
as_protobuf = ProtobufSerializer(Payment, registry)
as_json = JSONSerializer(json.dumps(JSON_SCHEMA), registry)
context = SerializationContext(job["topic"], MessageField.VALUE)
producer = Producer({"bootstrap.servers": job["brokers"], "partitioner": "murmur2_random"})

for index, payment in enumerate(job["payments"]):
    time = timestamp_pb2.Timestamp()
    time.FromMilliseconds(payment["time"])
    message = Payment(**{**payment, "time": time})
    value = as_protobuf(message, context) if index % 2 else as_json(payment, context)
    producer.produce(job["topic"], key=payment["card"], value=value)
print(json.dumps({"unsent": producer.flush(30)}))
