"""Sends keyed text with confluent-kafka, under whatever producer settings it is given.

The request comes as JSON on stdin. The answer counts the records that were not sent.
"""

import json
import sys

from confluent_kafka import Producer

request = json.load(sys.stdin)
producer = Producer({"bootstrap.servers": ",".join(request["brokers"]), **request["settings"]})
for key, value in request["records"]:
    producer.produce(request["topic"], key=key, value=value)
json.dump({"unsent": producer.flush(60)}, sys.stdout)
