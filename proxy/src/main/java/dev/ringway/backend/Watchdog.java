package dev.ringway.backend;

import dev.ringway.loop.Loop;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;

/**
 * Tells a link when it has waited too long. It has one timer at a time, whatever the number of
 * requests, and none while nothing is owed. Owned by the link's loop.
 */
final class Watchdog {
  /** What is watched. */
  interface Subject {
    /** The patience that is left: 0 or less if none, {@link #NO_DEADLINE} if nothing is owed. */
    long nanosLeft(long now);

    void expire();
  }

  static final long NO_DEADLINE = Long.MAX_VALUE;

  /** Long enough for the loop to poll its sockets in between. */
  private static final long LAST_CHANCE_NANOS = 1_000_000;

  private final Loop loop;
  private final Subject subject;
  private final Runnable check = this::check;
  private @Nullable Future<?> timer;
  private boolean lastChance;

  Watchdog(Loop loop, Subject subject) {
    this.loop = loop;
    this.subject = subject;
  }

  void arm() {
    if (timer == null) {
      lastChance = false;
      checkAfter(subject.nanosLeft(loop.now()), 0);
    }
  }

  void disarm() {
    if (timer != null) {
      timer.cancel(false);
      timer = null;
    }
  }

  private void check() {
    timer = null;
    long left = subject.nanosLeft(System.nanoTime());
    if (left <= 0 && lastChance) {
      subject.expire();
      return;
    }
    // The pause may have been ours, with the reply waiting in the socket all the while.
    lastChance = left <= 0;
    checkAfter(left, LAST_CHANCE_NANOS);
  }

  private void checkAfter(long nanos, long atLeast) {
    if (nanos != NO_DEADLINE) {
      timer = loop.schedule(check, Math.max(nanos, atLeast));
    }
  }
}
