import java.nio.ByteBuffer;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueStore;

/** Keeps each merchant's frauds in a global store: when each was paid, and when labelled. */
final class LabelIndexer implements Processor<String, byte[], Void, Void> {
  private final Reader reader = new Reader();
  private KeyValueStore<String, byte[]> frauds;

  @Override
  public void init(ProcessorContext<Void, Void> context) {
    frauds = context.getStateStore(Features.FRAUDS);
  }

  @Override
  public void process(Record<String, byte[]> record) {
    Reader.Label label = reader.label(record.value());
    if (!label.fraud()) return;
    ByteBuffer known = Features.read(frauds, label.merchant());
    ByteBuffer all = ByteBuffer.allocate(known.remaining() + Features.FRAUD_BYTES).put(known);
    frauds.put(label.merchant(), all.putLong(label.time()).putLong(label.labelledAt()).array());
  }
}
