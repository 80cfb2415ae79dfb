package dev.ringway.command;

import dev.ringway.resp.Request;
import java.util.List;
import java.util.stream.IntStream;

/** Requests written as lines, and what a table makes of them. */
final class Requests {
  private Requests() {}

  static Request request(String line) {
    return Request.of(line.split(" ", -1));
  }

  static Command command(String line) {
    return CommandTable.builtIn().find(request(line));
  }

  static KeyPositions keyPositions(CommandTable table, String line) {
    Request request = request(line);
    KeyPositions positions = new KeyPositions();
    table.find(request).findKeys(request, positions);
    return positions;
  }

  static List<String> keysOf(String line) {
    return keysOf(CommandTable.builtIn(), line);
  }

  static List<String> keysOf(CommandTable table, String line) {
    KeyPositions positions = keyPositions(table, line);
    return IntStream.range(0, positions.count())
        .map(positions::get)
        .mapToObj(request(line)::text)
        .toList();
  }
}
