import java.io.IOException;
import java.io.UncheckedIOException;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.DecoderFactory;

/** Follows schemas/transaction.avsc and schemas/label.avsc, as far as the last field in use. */
final class Reader {
  record Payment(String id, long time, String card, String merchant, double amount) {}

  record Label(boolean fraud, long labelledAt, long time, String merchant) {}

  private static final int FRAME_BYTES = 10;

  private BinaryDecoder in;

  Payment payment(byte[] value) {
    try {
      open(value);
      return new Payment(in.readString(), in.readLong(), optional(), optional(), in.readDouble());
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
  }

  Label label(byte[] value) {
    try {
      open(value);
      in.skipString();
      boolean fraud = in.readBoolean();
      long labelledAt = in.readLong();
      long time = in.readIndex() == 0 ? 0 : in.readLong();
      optional(); // The card.
      return new Label(fraud, labelledAt, time, optional());
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
  }

  private void open(byte[] value) {
    in = DecoderFactory.get().binaryDecoder(value, FRAME_BYTES, value.length - FRAME_BYTES, in);
  }

  private String optional() throws IOException {
    return in.readIndex() == 0 ? null : in.readString();
  }
}
