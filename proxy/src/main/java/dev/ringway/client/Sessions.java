package dev.ringway.client;

import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/** The clients of one pool, on all event loops. Thread-safe. */
public final class Sessions {
  private final AtomicLong lastId = new AtomicLong();
  private final AtomicInteger count = new AtomicInteger();
  private final Set<Session> open = ConcurrentHashMap.newKeySet();

  public int count() {
    return count.get();
  }

  long nextId() {
    return lastId.incrementAndGet();
  }

  /** Lets a client in, unless there are already so many. A limit of 0 is none. */
  boolean admit(Session session, int limit) {
    if (count.incrementAndGet() > limit && limit > 0) {
      count.decrementAndGet();
      return false;
    }
    open.add(session);
    return true;
  }

  void remove(Session session) {
    if (open.remove(session)) {
      count.decrementAndGet();
    }
  }

  List<Session> all() {
    return open.stream().sorted(Comparator.comparingLong(Session::id)).toList();
  }
}
