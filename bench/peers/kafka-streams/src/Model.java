import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.List;

/** A bundle's boosted trees and autoencoder, on plain arrays. No feature is ever missing here. */
final class Model {
  record Decision(float score, float anomaly, boolean alert) {}

  private record Scaling(double centre, double scale, double mean, double spread, double limit) {}

  private record Layer(float[][] weights, float[] biases, boolean relu, float[] outputs) {}

  private static final int LEAF = -1;

  private final int roots;
  /** For each node of every tree. The roots come first, and a right child follows its left. */
  private final int[] columns, lefts;

  private final double[] numbers;
  private final double base, threshold;
  private final List<Scaling> scalings = new ArrayList<>();
  private final List<Layer> layers = new ArrayList<>();
  private final float[] inputs;

  Model(JsonNode model) {
    JsonNode ensemble = model.get("classifiers").get(0);
    base = ensemble.get("base").asDouble();
    threshold = model.get("threshold").get("score").asDouble();

    List<JsonNode> nodes = new ArrayList<>();
    ensemble.get("trees").forEach(nodes::add);
    roots = nodes.size();
    List<Integer> firstChildren = new ArrayList<>();
    for (int i = 0; i < nodes.size(); i++) {
      JsonNode node = nodes.get(i);
      firstChildren.add(nodes.size());
      if (node.has("left")) nodes.addAll(List.of(node.get("left"), node.get("right")));
    }
    lefts = firstChildren.stream().mapToInt(Integer::intValue).toArray();
    columns = nodes.stream().mapToInt(node -> node.path("feature").asInt(LEAF)).toArray();
    numbers =
        nodes.stream()
            .mapToDouble(node -> node.get(node.has("left") ? "test" : "value").asDouble())
            .toArray();

    for (JsonNode column : model.get("encoder")) {
      scalings.add(
          new Scaling(
              column.get("centre").asDouble(),
              column.get("scale").asDouble(0),
              column.get("mean").asDouble(),
              column.get("spread").asDouble(),
              column.get("limit").asDouble()));
    }
    for (JsonNode layer : model.get("autoencoder").get("layers")) layers.add(layerOf(layer));
    inputs = new float[scalings.size()];
  }

  private static Layer layerOf(JsonNode layer) {
    int units = layer.get("units").asInt();
    float[][] weights = new float[layer.get("inputs").asInt()][units];
    float[] biases = new float[units];
    for (int unit = 0; unit < units; unit++) {
      biases[unit] = layer.get("biases").get(unit).floatValue();
      for (int input = 0; input < weights.length; input++) {
        weights[input][unit] = layer.get("weights").get(input * units + unit).floatValue();
      }
    }
    boolean relu = layer.get("activation").asText().equals("relu");
    return new Layer(weights, biases, relu, new float[units]);
  }

  Decision decide(float[] features) {
    float score = (float) (1 / (1 + Math.exp(-margin(features))));
    return new Decision(score, anomaly(features), score >= threshold);
  }

  private double margin(float[] features) {
    double sum = base;
    for (int root = 0; root < roots; root++) {
      int node = root;
      while (columns[node] != LEAF) {
        node = lefts[node] + (features[columns[node]] <= numbers[node] ? 0 : 1);
      }
      sum += numbers[node];
    }
    return sum;
  }

  private float anomaly(float[] features) {
    for (int i = 0; i < inputs.length; i++) inputs[i] = scale(features[i], scalings.get(i));
    float[] values = inputs;
    for (Layer layer : layers) values = forward(layer, values);
    float sum = 0;
    for (int i = 0; i < inputs.length; i++) sum += (inputs[i] - values[i]) * (inputs[i] - values[i]);
    return sum / inputs.length;
  }

  private static float scale(float value, Scaling by) {
    double distance = value - by.centre;
    if (by.scale > 0) distance = Math.copySign(Math.log(1 + Math.abs(distance) / by.scale), distance);
    return (float) Math.max(-by.limit, Math.min(by.limit, (distance - by.mean) / by.spread));
  }

  /** A row of weights at a time, which the JIT can vectorise. */
  private static float[] forward(Layer layer, float[] values) {
    float[] sums = layer.outputs;
    System.arraycopy(layer.biases, 0, sums, 0, sums.length);
    for (int input = 0; input < values.length; input++) {
      float value = values[input];
      if (value == 0) continue;
      float[] row = layer.weights[input];
      for (int unit = 0; unit < sums.length; unit++) sums[unit] += value * row[unit];
    }
    if (layer.relu) for (int unit = 0; unit < sums.length; unit++) sums[unit] = Math.max(0, sums[unit]);
    return sums;
  }
}
