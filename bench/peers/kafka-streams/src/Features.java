import java.nio.ByteBuffer;
import java.util.Arrays;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.state.KeyValueStore;

/** The Handbook's 15 features. State is packed bytes, read in place, oldest entry first. */
final class Features {
  static final String CARDS = "cards", MERCHANTS = "merchants", FRAUDS = "frauds";
  /** A payment is a time and an amount; a tile, an hour and a count; a fraud, two times. */
  static final int PAYMENT_BYTES = 12, TILE_BYTES = 8, FRAUD_BYTES = 16;

  static final long HOUR = 3_600_000, DAY = 24 * HOUR, LABEL_DELAY = 7 * DAY;
  private static final long[] SPANS = {DAY, 7 * DAY, 30 * DAY};
  private static final byte[] NOTHING = {};

  private final KeyValueStore<String, byte[]> cards, merchants, frauds;
  /** Whether the merchants' store is global, and so written by {@link MerchantTiles}. */
  private final boolean global;

  private final float[] vector = new float[15];

  Features(ProcessorContext<?, ?> context, boolean global) {
    this.global = global;
    cards = context.getStateStore(CARDS);
    merchants = context.getStateStore(MERCHANTS);
    frauds = context.getStateStore(FRAUDS);
  }

  static ByteBuffer read(KeyValueStore<String, byte[]> store, String key) {
    byte[] stored = store.get(key);
    return ByteBuffer.wrap(stored == null ? NOTHING : stored);
  }

  /** Adds the payment to the state. The next call overwrites the vector. */
  float[] next(Reader.Payment payment) {
    vector[0] = (float) payment.amount();
    vector[1] = (payment.time() / DAY + 5) % 7 < 2 ? 1 : 0;
    vector[2] = payment.time() % DAY < 7 * HOUR ? 1 : 0;
    cardWindows(payment);
    merchantWindows(payment);
    return vector;
  }

  private void cardWindows(Reader.Payment payment) {
    ByteBuffer past = read(cards, payment.card());
    int at = past.limit(), count = 1, column = 3;
    double sum = payment.amount();
    for (long span : SPANS) {
      while (at > 0 && past.getLong(at - PAYMENT_BYTES) > payment.time() - span) {
        at -= PAYMENT_BYTES;
        count++;
        sum += past.getFloat(at + Long.BYTES);
      }
      vector[column++] = count;
      vector[column++] = (float) (sum / count);
    }
    ByteBuffer kept = keepFrom(past, at, PAYMENT_BYTES);
    cards.put(
        payment.card(), kept.putLong(payment.time()).putFloat((float) payment.amount()).array());
  }

  private void merchantWindows(Reader.Payment payment) {
    ByteBuffer tiles = read(merchants, payment.merchant());
    ByteBuffer known = read(frauds, payment.merchant());
    long end = (payment.time() - LABEL_DELAY) / HOUR * HOUR;
    int at = tiles.limit(), count = 0, column = 9;
    for (long span : SPANS) {
      while (at > 0 && tiles.getInt(at - TILE_BYTES) * HOUR >= end - span) {
        at -= TILE_BYTES;
        if (tiles.getInt(at) * HOUR < end) count += tiles.getInt(at + Integer.BYTES);
      }
      int bad = countFrauds(known, end - span, end, payment.time());
      vector[column++] = count;
      vector[column++] = bad == 0 ? 0 : (float) bad / Math.max(bad, count);
    }

    if (global) return;
    int hour = (int) (payment.time() / HOUR);
    boolean sameTile = tiles.limit() > 0 && tiles.getInt(tiles.limit() - TILE_BYTES) == hour;
    ByteBuffer kept = keepFrom(tiles, at, sameTile ? 0 : TILE_BYTES);
    int last = kept.limit() - TILE_BYTES;
    kept.putInt(last, hour).putInt(last + Integer.BYTES, kept.getInt(last + Integer.BYTES) + 1);
    merchants.put(payment.merchant(), kept.array());
  }

  private static int countFrauds(ByteBuffer known, long from, long to, long now) {
    int count = 0;
    for (int at = 0; at < known.limit(); at += FRAUD_BYTES) {
      long time = known.getLong(at);
      if (time >= from && time < to && known.getLong(at + Long.BYTES) <= now) count++;
    }
    return count;
  }

  /** A copy without what has left the longest window, positioned at its new room. */
  private static ByteBuffer keepFrom(ByteBuffer entries, int start, int room) {
    byte[] copy = Arrays.copyOfRange(entries.array(), start, entries.limit() + room);
    return ByteBuffer.wrap(copy).position(copy.length - room);
  }
}
