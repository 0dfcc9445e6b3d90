import com.sun.tools.attach.VirtualMachine;
import javax.management.ObjectName;
import javax.management.remote.JMXConnectorFactory;
import javax.management.remote.JMXServiceURL;

/** Prints how many requests a listener has had. The arguments are the broker's pid and its name. */
public final class BrokerRequests {
  public static void main(String[] args) throws Exception {
    var broker = VirtualMachine.attach(args[0]);
    var address = new JMXServiceURL(broker.startLocalManagementAgent());
    broker.detach();
    try (var connector = JMXConnectorFactory.connect(address)) {
      var beans = connector.getMBeanServerConnection();
      String pattern = "kafka.server:type=socket-server-metrics,networkProcessor=*,listener=";
      double total = 0;
      // Kafka's network layer calls whatever it receives a response, also on a broker.
      for (ObjectName name : beans.queryNames(new ObjectName(pattern + args[1]), null)) {
        total += (Double) beans.getAttribute(name, "response-total");
      }
      System.out.println((long) total);
    }
  }
}
