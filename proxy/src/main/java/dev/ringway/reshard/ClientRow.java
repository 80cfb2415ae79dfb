package dev.ringway.reshard;

import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** One line of {@code CLIENT LIST}. */
record ClientRow(String id, String address, String name, String database, String lastCommand) {
  /** Leaves out replicas, and subscribers, which cannot write. */
  static final List<String> LIST = List.of("CLIENT", "LIST", "TYPE", "normal");

  static List<ClientRow> parse(List<Object> reply) {
    return String.valueOf(reply.get(0)).lines().map(ClientRow::parseLine).toList();
  }

  private static ClientRow parseLine(String line) {
    Map<String, String> fields = new HashMap<>();
    for (String field : line.split(" ", -1)) {
      int equals = field.indexOf('=');
      if (equals > 0) {
        fields.putIfAbsent(field.substring(0, equals), field.substring(equals + 1));
      }
    }
    return new ClientRow(
        fields.getOrDefault("id", ""),
        fields.getOrDefault("addr", ""),
        fields.getOrDefault("name", ""),
        fields.getOrDefault("db", ""),
        fields.getOrDefault("cmd", ""));
  }
}
