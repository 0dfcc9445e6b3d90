// Sends one transaction, as plain Avro:  tsx produce.ts HOST:PORT PREFIX
import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import avro from 'avsc';
import { Kafka, logLevel } from 'kafkajs';

const [broker = 'localhost:9092', prefix = 'fraud'] = process.argv.slice(2);
const schema = readFileSync(new URL('../../schemas/transaction.avsc', import.meta.url), 'utf8');
const type = avro.Type.forSchema(JSON.parse(schema));
const payment = {
  id: randomUUID(),
  time: Date.now(),
  card: 'card-7',
  merchant: 'shop',
  amount: 912,
};

const producer = new Kafka({ brokers: [broker], logLevel: logLevel.ERROR }).producer();
await producer.connect();
await producer.send({
  topic: `${prefix}.transactions`,
  messages: [{ key: payment.card, value: type.toBuffer(payment) }],
});
await producer.disconnect();
