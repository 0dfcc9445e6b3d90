// Prints alerts until it is stopped:  tsx consume.ts HOST:PORT PREFIX
import { readFileSync } from 'node:fs';
import avro from 'avsc';
import { Kafka, logLevel } from 'kafkajs';

const SINGLE_OBJECT_HEADER_BYTES = 10;

const [broker = 'localhost:9092', prefix = 'fraud'] = process.argv.slice(2);
const schema = readFileSync(new URL('../../schemas/alert.avsc', import.meta.url), 'utf8');
const type = avro.Type.forSchema(JSON.parse(schema));

const kafka = new Kafka({ brokers: [broker], logLevel: logLevel.ERROR });
const consumer = kafka.consumer({ groupId: `${prefix}-example-ts`, readUncommitted: false });
await consumer.connect();
await consumer.subscribe({ topic: `${prefix}.alerts`, fromBeginning: true });
await consumer.run({
  eachMessage: async ({ message }) => {
    const alert = type.fromBuffer(message.value!.subarray(SINGLE_OBJECT_HEADER_BYTES));
    console.log(alert.action, alert.card, alert.amount, alert.score);
  },
});
