import com.fasterxml.jackson.databind.JsonNode;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;

/** Turns each transaction into a history record, and an alert if its score is high enough. */
final class Decider implements Processor<String, byte[], String, byte[]> {
  private final boolean global;
  private final Model model;
  private final Reader reader = new Reader();
  private final Writer writer;
  private ProcessorContext<String, byte[]> context;
  private Features features;

  Decider(JsonNode job, JsonNode bundle, boolean global) {
    this.global = global;
    model = new Model(bundle.get("content").get("model"));
    writer = new Writer(job.get("frames"), bundle.get("checksum").asText().substring(0, 12));
  }

  @Override
  public void init(ProcessorContext<String, byte[]> context) {
    this.context = context;
    features = new Features(context, global);
  }

  @Override
  public void process(Record<String, byte[]> record) {
    Reader.Payment payment = reader.payment(record.value());
    float[] vector = features.next(payment);
    Model.Decision decision = model.decide(vector);
    long offset = context.recordMetadata().orElseThrow().offset();
    byte[] history = writer.history(payment, offset, vector, decision);
    context.forward(new Record<>(payment.id(), history, record.timestamp()), "history");
    if (global) {
      byte[] hour = MerchantTiles.encodeHour(payment.time());
      context.forward(new Record<>(payment.merchant(), hour, record.timestamp()), "merchant-out");
    }
    if (decision.alert()) context.forward(record.withValue(writer.alert(payment, decision)), "alerts");
  }
}
