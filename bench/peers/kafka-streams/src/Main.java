import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.File;
import java.io.IOException;
import java.util.Properties;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.state.KeyValueBytesStoreSupplier;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.StoreBuilder;
import org.apache.kafka.streams.state.Stores;

/**
 * Fraudline's job in Kafka Streams. The arguments are the job's file and a variant. With "memory"
 * and "rocksdb", each partition counts its own payments of a merchant. With "global", all add up.
 */
public final class Main {
  public static void main(String[] args) throws IOException {
    var json = new ObjectMapper();
    JsonNode job = json.readTree(new File(args[0]));
    JsonNode bundle = json.readTree(new File(job.get("bundle").asText()));
    var streams = new KafkaStreams(topology(job, bundle, args[1]), config(job));
    streams.setStateListener(
        (state, before) -> {
          if (state == KafkaStreams.State.ERROR) Runtime.getRuntime().halt(1);
        });
    Runtime.getRuntime().addShutdownHook(new Thread(streams::close));
    streams.start();
  }

  private static Topology topology(JsonNode job, JsonNode bundle, String variant) {
    boolean global = variant.equals("global"), onDisk = variant.equals("rocksdb");
    JsonNode topics = job.get("topics");
    var text = Serdes.String();
    var bytes = Serdes.ByteArray();
    var topology = new Topology();
    topology
        .addGlobalStore(
            store(Stores.inMemoryKeyValueStore(Features.FRAUDS)).withLoggingDisabled(),
            "labels",
            text.deserializer(),
            bytes.deserializer(),
            topics.get("labels").asText(),
            "index",
            LabelIndexer::new)
        .addSource(
            "in", text.deserializer(), bytes.deserializer(), topics.get("transactions").asText())
        .addProcessor("decide", () -> new Decider(job, bundle, global), "in")
        .addSink(
            "history",
            topics.get("history").asText(),
            text.serializer(),
            bytes.serializer(),
            "decide")
        .addSink(
            "alerts", topics.get("alerts").asText(), text.serializer(), bytes.serializer(), "decide");
    if (!global) {
      return topology
          .addStateStore(durableStore(Features.CARDS, onDisk), "decide")
          .addStateStore(durableStore(Features.MERCHANTS, onDisk), "decide");
    }
    // Among millions of cards hardly one pays twice in a commit, so a cache would only cost time.
    String merchants = topics.get("merchants").asText();
    return topology
        .addStateStore(store(Stores.inMemoryKeyValueStore(Features.CARDS)), "decide")
        .addSink("merchant-out", merchants, text.serializer(), bytes.serializer(), "decide")
        .addGlobalStore(
            store(Stores.inMemoryKeyValueStore(Features.MERCHANTS)).withLoggingDisabled(),
            "merchant-in",
            text.deserializer(),
            bytes.deserializer(),
            merchants,
            "tiles",
            MerchantTiles::new);
  }

  /** With the cache, a key goes to the changelog once a commit, however often it changed. */
  private static StoreBuilder<?> durableStore(String name, boolean onDisk) {
    return store(onDisk ? Stores.persistentKeyValueStore(name) : Stores.inMemoryKeyValueStore(name))
        .withCachingEnabled();
  }

  private static StoreBuilder<KeyValueStore<String, byte[]>> store(KeyValueBytesStoreSupplier kind) {
    return Stores.keyValueStoreBuilder(kind, Serdes.String(), Serdes.ByteArray());
  }

  private static Properties config(JsonNode job) {
    var config = new Properties();
    config.put(StreamsConfig.APPLICATION_ID_CONFIG, job.get("group").asText());
    config.put(StreamsConfig.BOOTSTRAP_SERVERS_CONFIG, job.get("brokers").asText());
    config.put(StreamsConfig.STATE_DIR_CONFIG, "state");
    config.put(StreamsConfig.PROCESSING_GUARANTEE_CONFIG, StreamsConfig.EXACTLY_ONCE_V2);
    config.put(StreamsConfig.COMMIT_INTERVAL_MS_CONFIG, job.get("commitInterval").asInt());
    config.put(StreamsConfig.NUM_STREAM_THREADS_CONFIG, job.get("threads").asInt());
    config.put(StreamsConfig.STATESTORE_CACHE_MAX_BYTES_CONFIG, 128 << 20);
    config.put(StreamsConfig.producerPrefix(ProducerConfig.BATCH_SIZE_CONFIG), 256 << 10);
    // Room for an open batch on every partition of every output, so that no send has to wait.
    config.put(StreamsConfig.producerPrefix(ProducerConfig.BUFFER_MEMORY_CONFIG), 128L << 20);
    config.put(StreamsConfig.consumerPrefix(ConsumerConfig.MAX_POLL_RECORDS_CONFIG), 2000);
    return config;
  }
}
