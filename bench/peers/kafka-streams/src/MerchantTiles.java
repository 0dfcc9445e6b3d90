import java.nio.ByteBuffer;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueStore;

/** Adds up every partition's payments of a merchant in a global store, as a count for each hour. */
final class MerchantTiles implements Processor<String, byte[], Void, Void> {
  /** The longest window and the label delay, and a week for partitions that are behind. */
  private static final int KEPT_HOURS = (30 + 7 + 7) * 24;

  private static final int TILE = Features.TILE_BYTES;

  private KeyValueStore<String, byte[]> merchants;

  static byte[] encodeHour(long time) {
    return ByteBuffer.allocate(Integer.BYTES).putInt((int) (time / Features.HOUR)).array();
  }

  @Override
  public void init(ProcessorContext<Void, Void> context) {
    merchants = context.getStateStore(Features.MERCHANTS);
  }

  @Override
  public void process(Record<String, byte[]> record) {
    int hour = ByteBuffer.wrap(record.value()).getInt();
    ByteBuffer tiles = Features.read(merchants, record.key());
    int at = tiles.limit();
    while (at > 0 && tiles.getInt(at - TILE) > hour) at -= TILE;
    if (at > 0 && tiles.getInt(at - TILE) == hour) {
      // The store is in memory and hands out its own array, so this needs no copy and no put.
      tiles.putInt(at - Integer.BYTES, tiles.getInt(at - Integer.BYTES) + 1);
      return;
    }
    int start = 0;
    while (start < at && tiles.getInt(start) < hour - KEPT_HOURS) start += TILE;
    ByteBuffer next = ByteBuffer.allocate(tiles.limit() - start + TILE);
    next.put(tiles.array(), start, at - start).putInt(hour).putInt(1);
    merchants.put(record.key(), next.put(tiles.array(), at, tiles.limit() - at).array());
  }
}
