package dev.ringway.deploy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.config.Address;
import dev.ringway.testing.Ports;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Moves a deployment's arguments and files onto this machine: paths into a directory, servers to
 * the test's own, and each listener to a free loopback port. Nothing else in them changes.
 */
final class Relocation {
  private static final Pattern ADDRESS = Pattern.compile("[\\w.-]+:\\d+");

  private final Path root;
  private final Map<String, String> servers;
  private final Map<Integer, Address.Tcp> listeners = new HashMap<>();
  private final Map<Integer, Integer> localPorts = new HashMap<>();

  /** Servers are given as their addresses in the deployment, each with its address here. */
  Relocation(Path root, Map<String, String> servers) {
    this.root = root;
    this.servers = servers;
  }

  void write(Map<String, String> files) throws IOException {
    for (Map.Entry<String, String> file : files.entrySet()) {
      Path path = Path.of(root + file.getKey());
      Files.createDirectories(path.getParent());
      Files.writeString(path, relocate(file.getValue()));
    }
  }

  /** No deployment names the stats port, and its default is not the test's to take. */
  List<String> arguments(List<String> deployed) {
    List<String> arguments = new ArrayList<>(deployed.stream().map(this::relocate).toList());
    arguments.add("--stats-port=0");
    return arguments;
  }

  /** The host that the deployment binds this port to. */
  String deployedHost(int deployedPort) {
    assertThat(listeners).containsKey(deployedPort);
    return listeners.get(deployedPort).host();
  }

  int localPort(int deployedPort) {
    assertThat(localPorts).containsKey(deployedPort);
    return localPorts.get(deployedPort);
  }

  private String relocate(String text) {
    return ADDRESS
        .matcher(text)
        .replaceAll(address -> Matcher.quoteReplacement(localAddress(address.group())))
        .replace("/etc/", root + "/etc/");
  }

  private String localAddress(String deployed) {
    if (servers.containsKey(deployed)) {
      return servers.get(deployed);
    }
    Address.Tcp listener = Address.parseTcp(deployed);
    assertThat(listener.host()).as("neither a server nor a listener").isIn("0.0.0.0", "127.0.0.1");
    listeners.put(listener.port(), listener);
    return Ports.HOST + ":" + localPorts.computeIfAbsent(listener.port(), unused -> Ports.free());
  }
}
