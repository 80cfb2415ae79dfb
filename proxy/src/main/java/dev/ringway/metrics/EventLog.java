package dev.ringway.metrics;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;

/** The latest few events. Thread-safe. */
final class EventLog {
  private final int capacity;
  private final Deque<Event> newestFirst = new ArrayDeque<>();

  EventLog(int capacity) {
    this.capacity = capacity;
  }

  synchronized void add(Event event) {
    newestFirst.addFirst(event);
    if (newestFirst.size() > capacity) {
      newestFirst.removeLast();
    }
  }

  synchronized List<Event> newestFirst() {
    return List.copyOf(newestFirst);
  }
}
