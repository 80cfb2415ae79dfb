package dev.ringway.admin;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.ringway.config.ServerConfig;
import dev.ringway.metrics.PoolSnapshot;
import dev.ringway.metrics.ServerSnapshot;
import dev.ringway.metrics.Snapshot;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Set;

/** twemproxy's stats object. Its exporters break on any other scalar field, so add none. */
final class StatsJson {
  private static final Set<String> TOP_FIELDS =
      Set.of(
          "service",
          "source",
          "version",
          "uptime",
          "timestamp",
          "total_connections",
          "curr_connections");
  private static final Set<String> POOL_FIELDS =
      Set.of(
          "client_eof",
          "client_err",
          "client_connections",
          "server_ejects",
          "forward_error",
          "fragments");
  private static final String HOST_NAME = hostName();

  private StatsJson() {}

  static byte[] of(ProxyView view, Snapshot snapshot) {
    return Json.object(json -> top(json, view.version(), view.pools(), snapshot));
  }

  private static void top(
      JsonGenerator json, String version, List<PoolView> pools, Snapshot snapshot)
      throws IOException {
    // twemproxy counts each pool's listener as a connection.
    long listeners = pools.size();
    long open = snapshot.pools().values().stream().mapToLong(StatsJson::openConnections).sum();
    json.writeStringField("service", "nutcracker");
    json.writeStringField("source", HOST_NAME);
    json.writeStringField("version", version);
    json.writeNumberField("uptime", snapshot.uptime().toSeconds());
    json.writeNumberField("timestamp", Instant.now().getEpochSecond());
    json.writeNumberField("total_connections", listeners + snapshot.connectionsOpened());
    json.writeNumberField("curr_connections", listeners + open);
    List<String> names = pools.stream().map(pool -> pool.config().name()).toList();
    for (PoolView pool : pools) {
      String name = pool.config().name();
      json.writeObjectFieldStart(keyFor(name, TOP_FIELDS, names));
      pool(json, pool.allServers(), snapshot.pool(name));
      json.writeEndObject();
    }
  }

  private static long openConnections(PoolSnapshot pool) {
    return pool.clients().open()
        + pool.servers().values().stream().mapToLong(server -> server.links().open()).sum();
  }

  private static void pool(JsonGenerator json, List<ServerConfig> servers, PoolSnapshot pool)
      throws IOException {
    json.writeNumberField("client_eof", pool.clients().eofs());
    json.writeNumberField("client_err", pool.clients().errors());
    json.writeNumberField("client_connections", pool.clients().open());
    json.writeNumberField("server_ejects", pool.ejections());
    json.writeNumberField("forward_error", pool.forwardErrors());
    json.writeNumberField("fragments", pool.fragments());
    List<String> names = servers.stream().map(ServerConfig::name).toList();
    for (String name : names) {
      json.writeObjectFieldStart(keyFor(name, POOL_FIELDS, names));
      server(json, pool.server(name));
      json.writeEndObject();
    }
  }

  private static void server(JsonGenerator json, ServerSnapshot server) throws IOException {
    ServerSnapshot.Links links = server.links();
    Instant ejectedAt = server.ejectedAt();
    json.writeNumberField("server_eof", links.eofs());
    json.writeNumberField("server_err", links.errors() + links.connectFailures());
    json.writeNumberField("server_timedout", links.timeouts());
    json.writeNumberField("server_connections", links.open());
    json.writeNumberField(
        "server_ejected_at",
        ejectedAt == null ? 0 : ChronoUnit.MICROS.between(Instant.EPOCH, ejectedAt));
    json.writeNumberField("requests", server.allCommands().requests());
    json.writeNumberField("request_bytes", server.requestBytes());
    json.writeNumberField("responses", server.replies());
    json.writeNumberField("response_bytes", server.replyBytes());
    json.writeNumberField("in_queue", server.queued().requests());
    json.writeNumberField("in_queue_bytes", server.queued().bytes());
    json.writeNumberField("out_queue", server.awaited().requests());
    json.writeNumberField("out_queue_bytes", server.awaited().bytes());
  }

  /** Names share an object with scalar fields; one that would hide a field gains underscores. */
  private static String keyFor(String name, Set<String> fields, List<String> siblings) {
    if (!fields.contains(name)) {
      return name;
    }
    String key = name + "_";
    while (siblings.contains(key)) {
      key += "_";
    }
    return key;
  }

  /** The kernel is asked where it can be, since the JDK's way waits for DNS. */
  private static String hostName() {
    Path linux = Path.of("/proc/sys/kernel/hostname");
    try {
      return Files.isReadable(linux)
          ? Files.readAllLines(linux).stream().findFirst().orElse("unknown")
          : InetAddress.getLocalHost().getHostName();
    } catch (IOException unknown) {
      return "unknown";
    }
  }
}
