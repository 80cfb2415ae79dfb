package dev.ringway.command;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Numbers the names of commands, so that counters can be arrays. Thread-safe. */
final class CommandIds {
  static final CommandIds OF_PROCESS = new CommandIds();

  private static final int OVERFLOW = Command.MAX_IDS - 1;
  private static final String OVERFLOW_NAME = "other";

  private final List<String> names = new ArrayList<>();
  private final Map<String, Integer> ids = new HashMap<>(Map.of(OVERFLOW_NAME, OVERFLOW));

  synchronized int idOf(String name) {
    if (!ids.containsKey(name) && names.size() < OVERFLOW) {
      ids.put(name, names.size());
      names.add(name);
    }
    return ids.getOrDefault(name, OVERFLOW);
  }

  synchronized String nameOf(int id) {
    return id >= 0 && id < names.size() ? names.get(id) : OVERFLOW_NAME;
  }
}
