import com.fasterxml.jackson.databind.JsonNode;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.HexFormat;
import org.apache.avro.io.BinaryEncoder;
import org.apache.avro.io.EncoderFactory;
import org.apache.avro.util.Utf8;

/** Follows schemas/history.avsc and schemas/alert.avsc, field by field. */
final class Writer {
  private static final int VERSION = 1, ABSENT = 0, PRESENT = 1, ALLOW = 0, REVIEW = 1;

  private final ByteArrayOutputStream bytes = new ByteArrayOutputStream();
  private final BinaryEncoder out = EncoderFactory.get().binaryEncoder(bytes, null);
  private final byte[] historyFrame, alertFrame;
  private final Utf8 model;

  Writer(JsonNode frames, String model) {
    historyFrame = HexFormat.of().parseHex(frames.get("history").asText());
    alertFrame = HexFormat.of().parseHex(frames.get("alert").asText());
    this.model = new Utf8(model);
  }

  byte[] history(Reader.Payment payment, long offset, float[] features, Model.Decision decision) {
    try {
      out.writeFixed(historyFrame);
      out.writeInt(VERSION);
      out.writeLong(offset + 1);
      out.writeString(payment.id());
      out.writeIndex(PRESENT);
      out.writeLong(offset);
      out.writeBoolean(false);
      out.writeLong(payment.time());
      out.writeDouble(payment.amount());
      entities(payment);
      for (int map = 0; map < 3; map++) out.writeMapEnd();
      out.writeString(model); // It names the feature set too.
      out.setItemCount(features.length);
      for (float feature : features) out.writeFloat(feature);
      out.writeArrayEnd();
      out.writeFloat(decision.score());
      out.writeFloat(decision.anomaly());
      out.writeString(model);
      out.writeEnum(decision.alert() ? REVIEW : ALLOW);
      out.writeBoolean(decision.alert());
      out.writeIndex(ABSENT); // No shadow model, no shadow score and no rules.
      out.writeIndex(ABSENT);
      out.writeArrayEnd();
      return take();
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
  }

  byte[] alert(Reader.Payment payment, Model.Decision decision) {
    try {
      out.writeFixed(alertFrame);
      out.writeString(payment.id()); // It names the alert too.
      out.writeString(payment.id());
      out.writeLong(payment.time());
      entities(payment);
      out.writeDouble(payment.amount());
      out.writeDouble(decision.score());
      out.writeDouble(decision.anomaly());
      out.writeEnum(REVIEW);
      out.writeArrayEnd(); // No reasons.
      out.writeString(model);
      out.writeArrayEnd(); // No rules.
      return take();
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
  }

  private void entities(Reader.Payment payment) throws IOException {
    out.writeIndex(PRESENT);
    out.writeString(payment.card());
    out.writeIndex(PRESENT);
    out.writeString(payment.merchant());
  }

  private byte[] take() throws IOException {
    out.flush();
    byte[] record = bytes.toByteArray();
    bytes.reset();
    return record;
  }
}
